import fc from 'fast-check';
import { expect, it } from 'vitest';
import { NumberColumn } from '../../src/decoders/csv/numbers.js';
import { csvRows } from '../../src/decoders/csv/stream.js';
import { CsvTable } from '../../src/decoders/csv/table.js';
import { readScalar } from '../../src/shape/scalars.js';

const LIMITS = { body: 4 * 2 ** 20, depth: 64, fields: 10_000 };
const field = (kind) => ({ shape: { kind }, required: true });
const fields = new Map(Object.entries({ name: field('string'), price: field('number'), weight: field('number') }));
const LIST = { kind: 'list', member: { kind: 'object', fields, member: { kind: 'any' } } };
const HEADER = 'name,price,weight\n';

const refusal = ({ status, message }) => ({ status, message });

async function whole(text, shape = LIST, limits = {}) {
  try {
    return { values: await new CsvTable(text, { ...LIMITS, ...limits }).arrange(shape) };
  } catch (error) {
    return refusal(error);
  }
}

/** What the pieces give, and for each row how many pieces had been taken when it came. */
async function streamed(pieces, shape = LIST, limits = {}) {
  const got = { values: [], lines: [], after: [] };
  let taken = 0;
  async function* source() {
    while (taken < pieces.length) yield pieces[taken++];
  }
  try {
    for await (const batch of csvRows(source(), shape, { ...LIMITS, ...limits })) {
      for (const { value, line } of batch) {
        got.values.push(value);
        got.lines.push(line);
        got.after.push(taken);
      }
    }
    return got;
  } catch (error) {
    return { ...got, ...refusal(error) };
  }
}

const cut = (text, size) => text.match(new RegExp(`[^]{1,${size}}`, 'g')) ?? [];

it.each([
  ['with a target', LIST],
  ['without one', { kind: 'any' }],
])('gives the rows of the whole body however it is cut, or refuses a late contradiction, %s', async (_, shape) => {
  const number = fc.constantFrom('1', '', '-2', '0.5', '"0,5"', '1.234', '"1,234"', '"1.234,5"', 'x', "'-3");
  const name = fc.constantFrom('a', '', '"b\r\nc"', '"d""e"', ' f', 'price');
  const extra = fc.constantFrom(...Array(12).fill([]), [''], ['more'], ['"open']);
  const table = fc.record({
    above: fc.constantFrom('', '', 'Price list\n', 'Prices\r\n\r\n', 'sep=;\r\n'),
    delimiter: fc.constantFrom(',', ',', ';', '\t', ', '),
    unnamed: fc.constantFrom([], ['']),
    end: fc.constantFrom('\n', '\r\n', '\r', '\n\n'),
    rows: fc.array(fc.tuple(name, number, number, extra), { maxLength: 6 }),
    isEnded: fc.boolean(),
  });
  const seen = { same: 0, late: 0, refused: 0 };
  const property = fc.asyncProperty(table, fc.integer({ min: 1, max: 40 }), async (made, size) => {
    const rows = [['name', 'price', 'weight', made.unnamed], ...made.rows].map((row) =>
      row.flat().join(made.delimiter),
    );
    const text = made.above + rows.join(made.end) + (made.isEnded ? made.end : '');
    const [expected, got] = [await whole(text, shape), await streamed(cut(text, size), shape)];
    const outcome = expected.status ? 'refused' : got.status ? 'late' : 'same';
    seen[outcome]++;
    if (outcome === 'refused') expect([400, 422]).toContain(got.status);
    else if (outcome === 'same') expect(got.values).toEqual(expected.values);
    else expect(got.message).toMatch(/above it was read as|left out of the rows above|lacks the column/);
  });
  await fc.assert(property, { seed: 16, numRuns: 1000 });
  expect(seen.same).toBeGreaterThan(300);
  expect(seen.refused).toBeGreaterThan(10);
  expect(seen.late).toBeGreaterThan(0);
});

it('reads a plain number as it reads the same cell with a space after it, which takes no short cut', () => {
  const cell = fc.string({ unit: fc.constantFrom(...'0011223459..-,'), maxLength: 18 });
  const property = fc.property(fc.array(cell, { maxLength: 4 }), fc.boolean(), (cells, hintsAtComma) => {
    const read = (texts) => {
      const column = new NumberColumn({ kind: 'number' }, { hintsAtComma }, true);
      for (const text of texts) column.learn(text);
      const values = texts.map((text) => column.read(text, true));
      return values.map((value) => (typeof value === 'string' ? readScalar(value, 'number') : value));
    };
    expect(read(cells)).toEqual(read(cells.map((text) => `${text} `)));
  });
  fc.assert(property, { seed: 17, numRuns: 3000 });
});

it('gives each row as it arrives, with its line', async () => {
  expect(await streamed([`Prices\n\n${HEADER}`, '"a\nb",1,2\n', '\nc,3,4\n', 'd,5,6'])).toMatchObject({
    lines: [4, 7, 8],
    after: [2, 3, 4],
  });
});

it('holds rows back until a later one settles their numbers', async () => {
  const got = await streamed([`${HEADER}a,1,1\n`, 'b,"1,234",1\n', 'c,2,1\n', 'd,"0,5",1\n', 'e,3,1\n']);
  expect(got.values.map(({ price }) => Number(price))).toEqual([1, 1.234, 2, 0.5, 3]);
  expect(got.after).toEqual([1, 4, 4, 4, 5]);
});

it('holds back no more than limits.body', async () => {
  const got = await streamed([`${HEADER}a,1,1\nb,"1,234",1\n`, 'c,2,1\n'.repeat(20)], LIST, { body: 100 });
  expect(got).toMatchObject({ lines: [2], status: 422, message: expect.stringMatching(/1,234.*price.*line 3/) });
});

it('refuses a row that contradicts how earlier ones were read, which a whole body reads again', async () => {
  const text = `${HEADER}a,1.234,1\n${'b,1,1\n'.repeat(5000)}c,"0,5",1\n`;
  const got = await streamed(cut(text, 1000));
  expect(got).toMatchObject({ status: 422, message: expect.stringMatching(/Line 5003 .*decimal comma.*1\.234/) });
  expect(got.values).toHaveLength(5001);
  expect(Number((await whole(text)).values[0].price)).toBe(1234);
});

it('refuses a file whose real header comes after rows that were given', async () => {
  const got = await streamed([`${HEADER}a,1,2\n`, 'name,price,weight,NAME\n']);
  expect(got.status).toBe(400);
  const late = await streamed([`${HEADER.trim()},\na,1,2,\n`, 'name,price,weight,NAME\n'], {
    kind: 'list',
    member: { kind: 'object', fields },
  });
  expect(late).toMatchObject({ status: 422, message: expect.stringMatching(/another header/) });
});

it('gives the rows before a fault', async () => {
  expect(await streamed([`${HEADER}a,1,2\nb,1,2,3\n`])).toMatchObject({ lines: [2], status: 400 });
  expect(await streamed([`${HEADER}a,1,2\n"b,1"x,2\n`])).toMatchObject({ lines: [2], status: 400 });
});

it.each([
  ['that ends', [`${'é'.repeat(60)},1,2\n`]],
  ['that never ends', ['"', ...Array(20).fill('x\n'.repeat(10))]],
])('holds one row %s to limits.body', async (_, pieces) => {
  const got = await streamed([`${HEADER}a,1,2\n`, ...pieces], LIST, { body: 100 });
  expect(got).toMatchObject({ lines: [2], status: 413, message: expect.stringMatching(/line 3.*limits\.body/) });
});

it.each([
  ['a header', 'name,price,weight,a,b,c\n'],
  ['a row', `${HEADER}a,1,2,,,\n`],
  ['nested names', `name,price,weight,a${'[b]'.repeat(20)}\n`],
])('counts the columns of %s against limits.fields', async (_, text) => {
  const expected = { status: 413, message: expect.stringMatching(/limits\.fields/) };
  expect(await whole(text, LIST, { fields: 5 })).toMatchObject(expected);
  expect(await streamed([text], LIST, { fields: 5 })).toMatchObject(expected);
});

it('does not fill up short rows without end', async () => {
  const text = `${HEADER.trim()}${Array.from({ length: 200 }, (_, at) => `,c${at}`).join('')}\n${'a\n'.repeat(100)}`;
  expect(await streamed([text], LIST, { body: 2000 })).toMatchObject({
    status: 413,
    message: expect.stringMatching(/filled up/),
  });
});

it('reads a long cell of quotes and line ends', async () => {
  const name = '"😀\r\n""é\r'.repeat(3000);
  const got = await streamed(cut(`${HEADER}"${name.replaceAll('"', '""')}",1,2\nb,1,2\n`, 5000));
  expect([got.values[0].name === name, got.lines]).toEqual([true, [2, 6003]]);
});

it('lets the event loop turn while it reads a long body', async () => {
  let hasTurned = false;
  setImmediate(() => {
    hasTurned = true;
  });
  const { values } = await whole(HEADER + 'a,1,2\n'.repeat(400_000));
  expect([values.length, hasTurned]).toEqual([400_000, true]);
});

it('refuses every ambiguous number of a long column, and quotes the first ones', async () => {
  const { values } = await whole(HEADER + 'a,"1,234",2\n'.repeat(10_001));
  expect(values[0].price.reason).toMatch(/1,234.* is ambiguous/);
  expect(values[10_000]).toEqual({
    name: 'a',
    price: { reason: expect.stringMatching(/^The cell is ambiguous/) },
    weight: 2,
  });
});

it('builds the late records of a long table as it builds the first, each one apart', async () => {
  const { values } = await whole(`${HEADER.trim()},b[x],1,constructor\n${'a,1,2,c,d,e\n'.repeat(600)}`);
  expect(JSON.stringify(values[599])).toBe(JSON.stringify(values[0]));
  expect(new Set(values.map(({ b }) => b)).size).toBe(600);
});
