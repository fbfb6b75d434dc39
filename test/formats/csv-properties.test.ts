import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { RowScanner } from '../../src/decoders/csv/rows.js';
import { binding } from '../support/binding.js';

const LINE_ENDS = ['\r\n', '\n', '\r'];
const delimiters = fc.constantFrom(',', ';', '\t');
const textOf = (units, maxLength) => fc.string({ unit: fc.constantFrom(...units), maxLength, size: 'max' });
const quoted = (cell) => `"${cell.replaceAll('"', '""')}"`;
const written = (cell) => (/[",;\t\r\n]/.test(cell) ? quoted(cell) : cell);

/** The rows of a text that comes in these pieces, or the message that refuses it. */
function scan(pieces, delimiter) {
  const rows = [];
  try {
    const scanner = new RowScanner({ delimiter }, (row) => rows.push(row));
    for (const piece of pieces) scanner.write(piece);
    scanner.end();
  } catch (error) {
    return error.message;
  }
  return rows;
}

it('splits well-formed text as csv-parse does, and knows the line of each row', () => {
  const cell = fc.tuple(textOf(['a', '😀', ' ', '"', ',', ';', '\t', '\r', '\n'], 5), fc.boolean());
  const row = fc.tuple(fc.array(cell, { minLength: 2, maxLength: 4 }), fc.constantFrom(...LINE_ENDS));
  const property = fc.property(fc.array(row), delimiters, fc.boolean(), (rows, delimiter, isEnded) => {
    const lines = rows.map(([cells, end], index) => {
      const line = cells.map(([text, isQuoted]) => (isQuoted ? quoted(text) : written(text))).join(delimiter);
      return isEnded || index < rows.length - 1 ? line + end : line;
    });
    const text = lines.join('');
    const expected = parse(text, { delimiter, record_delimiter: LINE_ENDS, relax_column_count: true });
    const lineOf = (index) =>
      lines
        .slice(0, index)
        .join('')
        .split(/\r\n|\r|\n/).length;
    expect(scan([text], delimiter)).toMatchObject(expected.map((cells, index) => ({ cells, line: lineOf(index) })));
  });
  fc.assert(property, { seed: 7, numRuns: 500 });
});

it('reads any text the same, wherever it is cut into pieces', () => {
  const pieces = fc.array(textOf(['a', ' ', '"', '"', ',', '\r', '\n'], 3), { maxLength: 10 });
  const property = fc.property(pieces, (cut) => {
    expect(scan(cut, ',')).toEqual(scan([cut.join('')], ','));
  });
  fc.assert(property, { seed: 8, numRuns: 2000 });
});

const Rows = z.array(z.object({ id: z.string(), name: z.string(), note: z.string() }));

it.each([
  ['without a target', undefined],
  ['with a target', Rows],
])('refuses a document that is damaged in one row, or changes only that row, %s', async (_, target) => {
  const { csv } = await binding(target);
  // A letter at each end: where a quote stands beside a delimiter inside a cell, damage can make another valid document.
  const inner = textOf(['a', ' ', 'a"a', ',', ';', '\t', '\n', '\r\n'], 3);
  const cell = fc.oneof(
    fc.constantFrom('', 'x'),
    inner.map((text) => `p${text}q`),
  );
  const damage = fc.record({
    row: fc.nat(),
    at: fc.nat(),
    removed: fc.nat(1),
    added: fc.constantFrom('"', '"', '"', '', '""', ' "', '" ', ',', ';', '\t', '\n', '\r', ' ', '\0', '\\', 'z'),
  });
  const table = fc.array(fc.tuple(cell, cell), { minLength: 2, maxLength: 5 });
  const seen = { refused: 0, read: 0 };
  const property = fc.asyncProperty(
    table,
    delimiters,
    fc.constantFrom(...LINE_ENDS),
    damage,
    async (cells, delimiter, end, harm) => {
      const records = cells.map(([name, note], index) => ({ id: `r${index}`, name, note }));
      const lines = records.map((record) => Object.values(record).map(written).join(delimiter));
      const row = harm.row % lines.length;
      const at = harm.at % lines[row].length;
      lines[row] = lines[row].slice(0, at) + harm.added + lines[row].slice(at + harm.removed);

      const got = await csv([['id', 'name', 'note'].join(delimiter), ...lines, ''].join(end));
      seen[got.refused ? 'refused' : 'read']++;
      if (got.refused) return void expect([400, 422]).toContain(got.refused);
      const after = got.length - (records.length - row - 1);
      expect([got.slice(0, row), got.slice(after)]).toEqual([records.slice(0, row), records.slice(row + 1)]);
      // The damaged row may fall into several, but none of its text is gone.
      const letters = (text) => text.replace(/[\s",;]/g, '');
      expect(letters(got.slice(row, after).flatMap(Object.values).join(''))).toBe(letters(lines[row]));
    },
  );
  await fc.assert(property, { seed: 9, numRuns: 400 });
  expect(Math.min(seen.refused, seen.read)).toBeGreaterThan(50);
});
