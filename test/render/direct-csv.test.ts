// With `returns`, the cells of CSV are read straight from the payload. `indent` turns that off, and changes nothing else in CSV.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { answer } from '../support/answer.js';

const days = [new Date(2026, 2, 4), new Date('2026-03-04T23:30:00Z'), new Date(Number.NaN)];
const texts = ['', 'a', '=1', 'a,"b"', 'é😀', '10.50', '-1.250', '12345678901234567890.5', '2026-03-04'];
const numbers = [0, 1, -2.5, 1.125, 1e21, Number.NaN, 2n ** 64n];
const usual = fc.constantFrom(...days, ...texts, ...numbers, true, null, undefined);
const odd = fc.constantFrom(
  {},
  [1],
  { render: () => 'hook' },
  { toJSON: () => '2' },
  Promise.resolve(3),
  new Set([1]),
  () => 1,
);
const loose = fc.oneof({ arbitrary: usual, weight: 60 }, odd);
const mostly = (values) =>
  fc.oneof({ arbitrary: values, weight: 25 }, { arbitrary: fc.constantFrom(null, undefined), weight: 3 }, odd);

const SCALARS = [
  z.string(),
  z.string().meta({ format: 'decimal', title: 'Sum' }),
  z.number(),
  z.int().nullable(),
  z.bigint(),
  z.boolean().optional(),
  z.date(),
  z.iso.date(),
  z.enum(['a', 'b']),
  z.union([z.number(), z.string()]),
  z.null(),
  z.any(),
];
const names = fc.constantFrom(...'abcdefgh'.repeat(6), 'a"\\', 'a.b', '0', 'constructor');

/** Each is a schema, and the values for it. */
const { record } = fc.letrec((tie) => ({
  scalar: fc.constantFrom(...SCALARS).map((schema) => [schema, loose]),
  list: tie('scalar').map(([schema, values]) => [z.array(schema), mostly(fc.array(values, { maxLength: 3 }))]),
  field: fc.oneof(
    { maxDepth: 2 },
    tie('scalar'),
    tie('scalar'),
    tie('list'),
    tie('record').map(([schema, values]) => [schema.nullable(), mostly(values)]),
  ),
  record: fc.dictionary(names, tie('field'), { minKeys: 1, maxKeys: 4 }).map((fields) => {
    const part = (at) => Object.fromEntries(Object.entries(fields).map(([name, pair]) => [name, pair[at]]));
    return [z.object(part(0)), fc.record({ secret: loose, ...part(1) }, { noNullPrototype: true })];
  }),
}));
const cases = record.chain(([schema, values]) => fc.tuple(fc.constant(schema), fc.array(values, { maxLength: 4 })));
const settings = fc.constantFrom({}, { delimiter: ';' }, { decimal: ',', titles: true });

it('writes the same CSV as the walk, the cut and the table do', async () => {
  let written = 0;
  const agrees = async ([schema, payload], csv, hasStatuses) => {
    const returns = hasStatuses ? { 200: z.array(schema) } : z.array(schema);
    const csvWith = async (indent) => {
      const options = { csv, indent, errors: { log() {} } };
      const { status, text } = await answer({ returns, produces: ['text/csv'], options }, () => payload);
      return status === 200 ? text : status;
    };
    const direct = await csvWith(0);
    expect(direct).toBe(await csvWith(2));
    if (direct !== 500) written++;
  };
  await fc.assert(fc.asyncProperty(cases, settings, fc.boolean(), agrees), { seed: 30, numRuns: 200 });
  expect(written).toBeGreaterThan(100);
});

it('gives each list as many columns as its longest has, and sends no field that is not declared', async () => {
  const returns = z.array(
    z.object({ tags: z.array(z.string()), none: z.array(z.int()), by: z.object({ id: z.int() }).nullable() }),
  );
  const payload = [
    { tags: ['a'], none: [], by: null, hash: 'x' },
    { tags: ['b', null, 'c'], none: [], by: { id: 1, hash: 'x' } },
  ];
  const { text } = await answer({ returns, produces: ['text/csv'] }, () => payload);
  expect(text).toBe('tags.0,tags.1,tags.2,none,by.id\r\na,,,,\r\nb,,c,,1\r\n');
});
