import fc from 'fast-check';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { binding } from '../support/binding.js';

// Every field is optional, so that the schema itself refuses nothing that binding loses.
const to = await binding(
  z.array(
    z
      .object({
        id: z.string(),
        name: z.string(),
        note: z.object({ '#text': z.string() }).partial(),
        maker: z.object({ town: z.string() }).partial(),
      })
      .partial(),
  ),
);

const word = fc.stringMatching(/^[a-z]{2,5}$/);
const records = fc.array(fc.record({ id: word, name: word, note: word, town: word }), { minLength: 1, maxLength: 4 });
const bound = ({ id, name, note, town }) => ({ id, name, note: { '#text': note }, maker: { town } });

const element = (name, content) => `<${name}>${content}</${name}>`;
const whole = (_, xml) => xml;

/** Writes a document. `touch` gets each element, with the record and the field that it holds, and may damage it. */
function write(list, touch = whole) {
  const rows = list.map(({ id, name, note, town }, row) => {
    const maker = element('maker', touch({ row, field: 'maker', tag: 'town' }, element('town', town)));
    const fields = [
      touch({ row, field: 'name', tag: 'name' }, element('name', name)),
      touch({ row, field: 'note', tag: 'note' }, element('note', note)),
      touch({ row, field: 'maker', tag: 'maker' }, maker),
    ];
    return touch({ row, tag: 'row' }, `<row id="${id}">${fields.join('')}</row>`);
  });
  return touch({ tag: 'rows' }, element('rows', rows.join('')));
}

const without = (record, field) => ({ ...record, [field]: undefined });
const isRefusal = (outcome) => outcome.refused === 400 || outcome.refused === 422;

it('refuses a document with one character damaged, or changes at most one field of one record', async () => {
  const damage = fc.tuple(
    fc.nat(),
    fc.nat(1),
    fc.constantFrom('', '<', '>', '/', '"', '&', ' ', 'x', '=', '<!--', '<x/>'),
  );
  const seen = { refused: 0, changed: 0 };
  const property = fc.asyncProperty(records, damage, async (list, [place, removed, inserted]) => {
    const good = write(list);
    const at = place % good.length;
    const outcome = await to.xml(good.slice(0, at) + inserted + good.slice(at + removed));
    if (isRefusal(outcome)) return void seen.refused++;
    expect(outcome).toHaveLength(list.length);
    const changedRows = list.flatMap((record, row) =>
      Object.entries(bound(record))
        .filter(([field, value]) => JSON.stringify(outcome[row][field]) !== JSON.stringify(value))
        .map(() => row),
    );
    if (changedRows.length === 0) return;
    seen.changed++;
    expect(changedRows).toEqual([good.slice(0, at).split('</row>').length - 1]);
  });
  await fc.assert(property, { seed: 20270611, numRuns: 400 });
  expect(Math.min(seen.refused, seen.changed)).toBeGreaterThan(10);
});

/** Damage that leaves a document well-formed, and all its words in it. */
const RESHAPES = {
  wrap: (xml) => element('extra', xml),
  wrapContent: (xml) => xml.replace('>', '><extra>').replace(/<\/\w+>$/, '</extra>$&'),
  markUpText: (xml) => xml.replace(/>([a-z])([a-z])/, '>$1<b>$2</b>'),
  splitText: (xml) => xml.replace(/>([a-z])/, '>$1<br/>'),
  markNil: (xml) => xml.replace('>', ' xsi:nil="true">'),
  addFieldAttribute: (xml) => xml.replace('>', ' name="extra">'),
};

it('refuses a document with one element reshaped, or changes only the field that holds it', async () => {
  const tags = fc.constantFrom('rows', 'row', 'name', 'note', 'maker', 'town');
  const reshapes = fc.constantFrom(...Object.keys(RESHAPES));
  const property = fc.asyncProperty(records, fc.nat(), tags, reshapes, async (list, place, tag, reshape) => {
    const row = place % list.length;
    let field: string | undefined;
    const xml = write(list, (at, good) => {
      if (at.tag !== tag || (at.row ?? row) !== row) return good;
      field = at.field;
      return RESHAPES[reshape](good);
    });
    const outcome = await to.xml(xml);
    if (isRefusal(outcome)) return;
    // A wrapper around a field is an undeclared element, which is ignored. Nothing else may change a value.
    const mayGo =
      reshape === 'wrap' && field
        ? [field]
        : reshape === 'wrapContent' && tag === 'row'
          ? ['name', 'note', 'maker']
          : [];
    const expected = list.map(bound).map((record, at) => (at === row ? mayGo.reduce(without, record) : record));
    expect(outcome).toEqual(expected);
  });
  await fc.assert(property, { seed: 20270611, numRuns: 400 });
});
