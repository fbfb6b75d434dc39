import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import ExcelJS from 'exceljs';
import { decline, rows } from 'renderbind';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { serve } from '../support/serve.js';
import { ESCAPED, TEXTS, writing, XLSX } from '../support/workbook-samples.js';

const day = new Date('2026-12-30T00:00:00Z');
const moment = new Date('2026-03-04T09:30:15Z');

async function sheetOf(reply) {
  expect([reply.status, reply.headers['content-type']]).toEqual([200, XLSX]);
  return (await new ExcelJS.Workbook().xlsx.load(reply.bytes)).worksheets[0];
}
const cellsOf = async (reply) =>
  (await sheetOf(reply))
    .getSheetValues()
    .slice(1)
    .map((row) => [...row].slice(1));

const asList = (items) => () => items;
const asStream = (items) =>
  async function* () {
    yield* items;
  };
const KINDS = [
  ['list', asList],
  ['stream', asStream],
];
async function get(answer, route = {}, options = {}) {
  const { controller, logged } = writing(options);
  const api = await serve({ '/prices': [{ controller, ...route }, answer] });
  return { ...(await api.get('/prices', XLSX)), logged };
}

it.each(KINDS)('writes a %s with typed cells below a bold header', async (_, give) => {
  const reply = await get(give([{ name: 'Nut', price: -1.5, sold: true, by: { at: moment }, days: [day] }]));
  expect(await cellsOf(reply)).toEqual([
    ['name', 'price', 'sold', 'by.at', 'days.0'],
    ['Nut', -1.5, true, moment, day],
  ]);
  const sheet = await sheetOf(reply);
  expect([sheet.getCell('A1').font.bold, sheet.getCell('A2').font?.bold]).toEqual([true, undefined]);
  expect(reply.headers['content-disposition']).toMatch(/^attachment; filename="?prices\.xlsx"?$/);
});

it.each(KINDS)('takes the columns of a %s from returns, and keeps its Dates', async (_, give) => {
  const returns = z.array(
    z.object({ id: z.int(), note: z.string().optional(), at: z.date().nullable(), text: z.iso.datetime() }),
  );
  const items = [{ secret: 'x', text: moment, at: day, id: 1 }];
  for (const validateResponses of [false, true]) {
    expect(await cellsOf(await get(give(items), { returns }, { validateResponses }))).toEqual([
      ['id', 'note', 'at', 'text'],
      [1, undefined, day, moment],
    ]);
  }
  expect(await cellsOf(await get(give([]), { returns }))).toEqual([['id', 'note', 'at', 'text']]);
  expect((await sheetOf(await get(give([])))).actualRowCount).toBe(0);
});

it('chooses the branch of a union by a Date', async () => {
  const returns = z.union([
    z.object({ at: z.number(), a: z.int() }),
    z.object({ at: z.date(), b: z.int().optional() }),
  ]);
  expect(await cellsOf(await get(() => ({ at: day, a: 1, b: 2 }), { returns }))).toEqual([
    ['at', 'a', 'b'],
    [day, undefined, 2],
  ]);
});

it('writes as text what a sheet would round or cannot hold, and leaves empty what is nothing', async () => {
  const values = [
    999_999_999_999_999,
    1_000_000_000_000_001,
    -(2n ** 64n),
    7n,
    1e21,
    new Date('1899-12-31'),
    moment.toJSON(),
  ];
  const empty = [null, '', Number.NaN, new Date(Number.NaN)];
  const cells = await cellsOf(await get(() => [...values, ...empty].map((value) => ({ value, end: 0 }))));
  expect(cells.slice(1).map(([value]) => value)).toEqual([
    ...[
      999_999_999_999_999,
      '1000000000000001',
      '-18446744073709551616',
      7,
      1e21,
      '1899-12-31T00:00:00.000Z',
      moment.toJSON(),
    ],
    ...empty.map(() => undefined),
  ]);
});

it('keeps text as text', async () => {
  const texts = [...TEXTS, ...ESCAPED, 'a\r\nb', '\0', '\uD800', '\uFFFF', 'x'.repeat(32_767)];
  const cells = await cellsOf(await get(() => texts.map((text) => ({ '=A1': text }))));
  // ExcelJS leaves the escapes of an inline string in place.
  const unescaped = (text) =>
    text.replace(/_x([\dA-F]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
  expect(cells.flat().map(unescaped)).toEqual(['=A1', ...texts]);
});

it('names the columns past Z', async () => {
  const sheet = await sheetOf(await get(() => ({ n: Array.from({ length: 703 }, (_, index) => index) })));
  expect(['Z2', 'AA2', 'ZZ2', 'AAA2'].map((place) => sheet.getCell(place).value)).toEqual([25, 26, 701, 702]);
});

const long = { a: 1, b: 'x'.repeat(32_768) };
it.each([
  ['a long cell', asList([{ a: 1 }, long]), /B3 would have 32768 characters/],
  ['a long cell in the first item', asStream([long]), /B2 would have 32768 characters/],
  ['too many columns', () => ({ n: new Array(16_385).fill(0) }), /16,384 columns/],
  ['too many rows', () => new Array(1_048_576).fill({}), /1,048,575 rows/],
])('answers %s with a 500 that is no workbook', async (_, answer, message) => {
  const { status, type, headers, logged } = await get(answer);
  expect([status, type, headers['content-disposition']]).toEqual([500, 'application/json', undefined]);
  expect(logged[0].message).toMatch(message);
});

it.each([
  [long, /B3 would have/],
  [{ c: 1 }, /new column c/],
  ['text', /not a record/],
  [new Error('The database is gone.'), /database is gone/],
])('breaks the connection at a later item that cannot be written (%#)', async (item, message) => {
  const { complete, logged } = await get(asStream([{ a: 1, b: '' }, item]));
  expect(complete).toBe(false);
  expect(logged.map((error) => error.message)).toEqual([expect.stringMatching(message)]);
});

it.each(KINDS)('leaves a %s of what are no records to the next type', async (_, give) => {
  const reply = await get(give([day]));
  expect([reply.text, reply.headers['content-disposition']]).toEqual([`["${day.toJSON()}"]`, undefined]);
});

it('gives Dates as text to a responder that does not ask for them, whichever comes first', async () => {
  const { controller } = writing();
  controller.setResponder(
    'text/x-never',
    Object.assign(() => decline, { dates: true }),
  );
  const api = await serve({ '/': [{ controller }, () => [{ at: day }]] });
  expect((await api.get('/', 'text/x-never, text/csv;q=0.5')).text).toBe(`at\r\n${day.toJSON()}\r\n`);
  expect(await cellsOf(await api.get('/', `text/plain, ${XLSX};q=0.5`))).toEqual([['at'], [day]]);
});

it('answers a link, and keeps a file name that the route has set', async () => {
  const { controller } = writing({ formatParam: 'format' });
  const named = (ctx) => {
    ctx.setHeader('content-disposition', 'attachment; filename="mine.xlsx"');
    return { a: 1 };
  };
  const api = await serve({ '/': [{ controller }, () => ({ a: 1 })], '/named': [{ controller }, named] });
  expect((await api.get('/?format=xlsx')).headers['content-disposition']).toContain('export.xlsx');
  expect((await api.get('/named?format=xlsx')).headers['content-disposition']).toContain('mine.xlsx');
});

it('writes the rows of a body', async () => {
  const body = rows(z.object({ id: z.int(), at: z.date() }));
  const api = await serve({ '/': [{ controller: writing().controller, body }, (ctx) => ctx.body] });
  const reply = await api.post('/', 'text/csv', 'id,at\n1,2026-12-30\n', { accept: XLSX });
  expect(await cellsOf(reply)).toEqual([
    ['id', 'at'],
    [1, day],
  ]);
});

it('waits for a client that does not read, and releases the producer when it leaves', async () => {
  const { controller, logged } = writing();
  let [made, isReleased] = [0, false];
  async function* endless() {
    try {
      for (; ; made++) yield { noise: randomBytes(8000).toString('base64') };
    } finally {
      isReleased = true;
    }
  }
  const api = await serve({ '/': [{ controller }, endless] });
  const response = await api.open('GET', '/', { accept: XLSX });
  for (let before = -1; before !== made && made < 5000; await sleep(300)) before = made;
  expect(made).toBeLessThan(5000);
  response.destroy();
  await expect.poll(() => isReleased).toBe(true);
  expect(logged).toEqual([]);
});
