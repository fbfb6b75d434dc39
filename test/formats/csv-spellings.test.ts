import iconv from 'iconv-lite';
import { rows } from 'renderbind';
import { handler } from 'renderbind/node';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { listen } from '../support/serve.js';

let route: ReturnType<typeof handler>;
const api = await listen((req, res) => route(req, res));

async function listOf(iterable) {
  const list = [];
  for await (const each of iterable) list.push(each);
  return list;
}

/** Sends a file as the body, as an upload and as rows, which have to agree. Gives the records, or the refusal's text. */
async function read(fields, file, { csv = {}, headers = {}, type = 'text/csv', name = 'a.csv' } = {}) {
  const Row = fields instanceof z.ZodType ? fields : z.object(fields);
  const form = new FormData();
  form.set('file', new File([file], name, { type }));
  const ways = [
    [file, (ctx) => ctx.bind(z.array(Row))],
    [file, async (ctx) => listOf(await ctx.bind(rows(Row)))],
    [form, async (ctx) => ctx.decode((await ctx.bind(z.object({ file: z.file() }))).file, z.array(Row))],
  ];
  const replies = [];
  for (const [body, fn] of name === 'a.csv' ? ways : ways.slice(2)) {
    route = handler({ options: { csv } }, fn);
    const reply = await fetch(api.origin, {
      method: 'POST',
      body,
      headers: { ...(body === file && { 'content-type': type }), ...headers },
    });
    const json = await reply.json();
    replies.push(reply.ok ? json : `${reply.status} ${json.error}`);
  }
  const essence = (reply) => (typeof reply === 'string' ? reply.slice(0, 3) : reply);
  for (const reply of replies) expect(essence(reply)).toEqual(essence(replies[0]));
  return replies[0];
}

async function column(schema, cells, delimiter = ',', options = {}) {
  const lines = cells.map((cell) => `x${delimiter}"${cell.replaceAll('"', '""')}"\n`).join('');
  const records = await read({ a: z.string(), v: schema }, `a${delimiter}v\n${lines}`, options);
  return typeof records === 'string' ? records : records.map(({ v }) => v);
}
const outcome = (expected) => (expected instanceof RegExp ? expect.stringMatching(expected) : expected);

describe('a union', () => {
  it.each([
    [z.union([z.string(), z.array(z.int())]), ['$5', '(3)']],
    [z.union([z.unknown(), z.number()]), ['$5', '(3)']],
  ])('keeps a cell as it is where it may be any text', async (schema, cells) => {
    expect(await column(schema, cells)).toEqual(cells);
  });

  it('reads numbers and dates beside the words that may stand for them', async () => {
    const price = z.union([z.number(), z.enum(['free', '0,0'])]);
    expect(await column(price, ['1.500', 'free', '0,0', '2,5 €'], ';')).toEqual([1500, 'free', '0,0', 2.5]);
    expect(await column(price, ['1.500', 'free'], ';')).toMatch(/^422 .*ambiguous/);
    expect(await column(z.iso.date().or(z.literal('')), ['31.12.2026', ''])).toEqual(['2026-12-31', '']);
    expect(await column(z.date().or(z.literal('never')), ['never', '4 Mar 2026'])).toEqual([
      'never',
      '2026-03-04T00:00:00.000Z',
    ]);
  });
});

describe('a column of numbers and text', () => {
  const coded = z.number().or(z.string().regex(/^#\d+$/));
  const Either = z.discriminatedUnion('kind', [
    z.object({ kind: z.literal('price'), v: z.number() }),
    z.object({ kind: z.literal('part'), v: z.string() }),
  ]);
  const AMBIGUOUS = /^422 .*"1\.500\\?" is ambiguous/;

  it.each([
    [['1.500', '#7'], ';', {}, AMBIGUOUS],
    [['1.500', '#7'], ',', { decimal: ',' }, AMBIGUOUS],
    [['1.500', '#7'], ',', {}, [1.5, '#7']],
    [['1.500', '#7'], ';', { decimal: '.' }, [1.5, '#7']],
    [['0.5', '1.500'], ';', {}, [0.5, 1.5]],
    [['0.500', '1500.250', '12'], ';', {}, [0.5, 1500.25, 12]],
  ])('reads %j between %j with %j', async (cells, delimiter, csv, expected) => {
    expect(await column(coded, cells, delimiter, { csv })).toEqual(outcome(expected));
  });

  it('keeps such a cell where the field takes it as text', async () => {
    for (const text of [z.string(), z.string().regex(/^\d\.\d+$/)])
      expect(await column(z.number().or(text), ['1.500'], ';')).toEqual(['1.500']);
    expect(await column(z.array(z.number().or(z.string())), ['1.500'], ';')).toEqual([['1.500']]);
  });

  it('judges such a cell by the branch that its row takes', async () => {
    expect(await read(Either, 'kind;v\npart;1.500\nprice;2\n')).toEqual([
      { kind: 'part', v: '1.500' },
      { kind: 'price', v: 2 },
    ]);
    expect(await read(Either, 'kind;v\npart;A\nprice;1.500\n')).toMatch(AMBIGUOUS);
    expect(await read(Either, 'kind;v\npart;1,2\nprice;1.500\n')).toMatch(AMBIGUOUS);
  });

  it.each([
    ['takes any value', z.object({ kind: z.literal('other'), size: z.any() })],
    ['does not name it', z.looseObject({ kind: z.literal('other') })],
  ])('gives text or a refusal for a nested cell whose branch %s', async (_, Other) => {
    const sized = (kind, v) => z.object({ kind: z.literal(kind), size: z.object({ v }) });
    const union = (...branches) => z.discriminatedUnion('kind', [Other, sized('price', z.number()), ...branches]);
    const file = 'kind;size.v\nother;1.500\n';
    expect(await read(union(sized('part', z.string())), file)).toEqual([{ kind: 'other', size: { v: '1.500' } }]);
    expect(await read(union(), file)).toMatch(/^422 .*0\.size\.v: "1\.500" is ambiguous/);
  });

  it('gives text for such a cell in a row that is wide enough to be bound in slices', async () => {
    const sized = (kind, v) => z.object({ kind: z.literal(kind), sizes: z.array(v) });
    const Other = z.object({ kind: z.literal('other'), sizes: z.any() });
    const Row = z.discriminatedUnion('kind', [Other, sized('price', z.number()), sized('part', z.string())]);
    const sizes = Array(2500).fill('1.500');
    const file = `kind;${sizes.map((_, at) => `sizes.${at}`).join(';')}\nother;${sizes.join(';')}\n`;
    expect(await read(Row, file)).toEqual([{ kind: 'other', sizes }]);
  });

  it('lets its text cast no doubt on the other columns', async () => {
    expect(await read({ a: z.number().or(z.string().regex(/,/)), b: z.number() }, 'a,b\n"1,2",1.500\n')).toEqual([
      { a: '1,2', b: 1.5 },
    ]);
  });
});

describe('a name with a unit', () => {
  it('is left out where it would name an object, or a field that nested columns fill', async () => {
    const home = z.object({ city: z.string() }).optional();
    expect(await read({ a: z.string(), home }, 'a,Home (old)\nx,y\n')).toEqual([{ a: 'x' }]);
    expect(await read({ home }, 'home.city,Home (old)\nx,y\n')).toEqual([{ home: { city: 'x' } }]);
    expect(await read({ tags: z.array(z.string()) }, 'tags.0,Tags (count)\nx,1\n')).toEqual([{ tags: ['x'] }]);
  });
});

describe('dates', () => {
  it.each([
    ['2026/3/4', '2026-03-04'],
    ['2026. 03. 04.', '2026-03-04'],
    ['2026年3月4日', '2026-03-04'],
    ['31.12.2026', '2026-12-31'],
    ['12/31/2026', '2026-12-31'],
    ['04/04/2026', '2026-04-04'],
    ['29-Dec-2026', '2026-12-29'],
    ['4 Mar 2026', '2026-03-04'],
    ['4. März 2026', '2026-03-04'],
    ['March 4th, 2026', '2026-03-04'],
    ['Wednesday, March 4, 2026', '2026-03-04'],
    ['31.12.2026 00:00', '2026-12-31'],
    ['Monday, March 4, 2026', /^422/],
    ['4 jui 2026', /^422/],
    ['03/04/2026', /^422 .*two ways.*line 2/],
    ['03.04.2026', /two ways/],
    ['31.02.2026', /not a date that exists/],
    ['13/13/2026', /^422/],
    ['31/12-2026', /^422/],
    ['31/12/26', /two digits/],
    ['29-Dec-26', /two digits/],
    ['45355', /Format the column as a date/],
    ['31.12.2026 09:30', /time of day/],
  ])('reads the day %s as %s', async (cell, expected) => {
    expect(await column(z.iso.date(), [cell])).toEqual(typeof expected === 'string' ? [expected] : outcome(expected));
  });

  it.each([
    ['12/31/2026 9:05 PM', '2026-12-31T21:05:00'],
    ['12/31/2026 12:05:07 am', '2026-12-31T00:05:07'],
    ['2026-12-31 09:05', '2026-12-31T09:05:00'],
    ['31.12.2026, 09:05 +01:00', '2026-12-31T08:05:00'],
    ['Thu, 31 Dec 2026 09:30:00 EST', '2026-12-31T14:30:00'],
    ['4 Mar 2026', '2026-03-04T00:00:00'],
  ])('reads the time %s as %s', async (cell, time) => {
    expect([await column(z.date(), [cell]), await column(z.iso.datetime(), [cell])]).toEqual([
      [`${time}.000Z`],
      [`${time}Z`],
    ]);
  });

  it.each(['12/31/2026 13:05 PM', '31.12.2026 25:00', '31.12.2026 09:30 CET'])('refuses the time %s', async (cell) => {
    expect(await column(z.date(), [cell])).toMatch(/^422/);
  });

  it.each([
    [['03/04/2026', '25/04/2026'], ',', undefined, ['2026-04-03', '2026-04-25']],
    [['03/04/2026', '04/25/2026'], ',', undefined, ['2026-03-04', '2026-04-25']],
    [['03/04/2026', '25/04/2026', '04/25/2026'], ',', undefined, /two ways/],
    [['03/04/2026', '31/02/2026'], ',', undefined, /two ways/],
    [['03.04.2026'], ';', undefined, ['2026-04-03']],
    [['03/04/2026'], ';', undefined, /two ways/],
    [['03/04/2026'], ',', 'mdy', ['2026-03-04']],
    [['03/04/2026', '25/04/2026'], ',', 'mdy', /two ways/],
  ])('settles %j between "%s", with dateOrder %s', async (cells, delimiter, dateOrder, expected) => {
    expect(await column(z.iso.date(), cells, delimiter, { csv: { dateOrder } })).toEqual(outcome(expected));
  });

  it('leaves a date alone where plain text is declared', async () => {
    expect(await column(z.string(), ['31.12.2026'])).toEqual(['31.12.2026']);
  });

  it.each([
    ['Thu, 31 Dec 2026 09:30:00 +0100', '2026-12-31T08:30:00.000Z'],
    ['1 Jan 2026 09:30 GMT (comment)', '2026-01-01T09:30:00.000Z'],
    ['Fri, 31 Dec 2026 09:30:00 +0100', undefined],
    ['Thu, 31 Dec 2026 09:30:00', undefined],
    ['Thu, 31 Dec 2026 09:30:00 CST', undefined],
    ['31.12.2026', undefined],
  ])('reads %s outside CSV as %s', async (text, at) => {
    route = handler({ query: z.object({ at: z.date() }) }, ({ query }) => query);
    expect((await api.get(`/?at=${encodeURIComponent(text)}`)).json().at).toBe(at);
  });
});

describe('numbers', () => {
  it.each([
    [['1,200'], ',', [1200]],
    [['1.500'], ';', [1500]],
    [['1,200'], ';', /two ways/],
    [['1,200'], '\t', /two ways/],
    [['1.500'], ',', /^422/],
    [['1,20'], ',', /^422/],
    [['$1,200', '(5)'], ',', [1200, -5]],
  ])('reads the integers %j between "%s" as %s', async (cells, delimiter, expected) => {
    expect(await column(z.int(), cells, delimiter)).toEqual(outcome(expected));
  });

  it('lets the decimals of another column settle an integer, or cast doubt on it', async () => {
    const fields = { qty: z.int(), price: z.number() };
    expect(await read(fields, 'qty,price\n1.500,"2,5"\n')).toEqual([{ qty: 1500, price: 2.5 }]);
    expect(await read(fields, 'qty,price\n"2,000","2,5"\n')).toMatch(/two ways/);
    expect(await read(fields, 'qty;price\n2.000;2.5\n')).toMatch(/two ways/);
  });

  it.each([
    [
      ['$1,200.50', '($19.99)', '-$3.00', '$-1', ' $ (2.00)', '4'],
      [1200.5, -19.99, -3, -1, -2, 4],
    ],
    [
      ['1.200,50\xa0€', '-3,00 €', '(1,5 €)'],
      [1200.5, -3, -1.5],
    ],
    [["CHF 1'200.50"], [1200.5]],
    [['R$ 2,50'], [2.5]],
    [
      ['19.99-', '１２．５'],
      [-19.99, 12.5],
    ],
    [['1 200,50 zł'], [1200.5]],
    [['$1', '€1'], /one currency.*line 3/],
    [['€1.500'], /two ways/],
    [['$1,200'], /two ways/],
    ...['5%', '-5-', '1-2', '5¢', '5 PCS', '$5€', '(-5)', '-$-5', '($5', '$5k', '$'].map((cell) => [[cell], /^422/]),
  ])('reads the money %j as %s', async (cells, expected) => {
    expect(await column(z.number(), cells)).toEqual(outcome(expected));
  });

  it('takes the decimal mark from csv.decimal, unless the column shows the other', async () => {
    const by = (decimal, ...cells) => column(z.number(), cells, ',', { csv: { decimal } });
    expect([await by('.', '1,234'), await by(',', '1,234', '1.234')]).toEqual([[1234], [1.234, 1234]]);
    expect(await by('.', '1,234', '0,5')).toMatch(/two ways/);
  });
});

describe('text and booleans', () => {
  it('takes text out of a formula that only holds it', async () => {
    const cells = ['="01067"', '="a"&"b"', `'="1"`];
    expect(await column(z.string(), cells)).toEqual(['01067', '="a"&"b"', '="1"']);
  });

  it('reads one letter as a boolean, where only that is declared', async () => {
    expect(await column(z.boolean(), ['Y', 'n', 't', 'F'])).toEqual([true, false, true, false]);
    expect(await column(z.union([z.boolean(), z.string()]), ['Y'])).toEqual(['Y']);
    expect(await column(z.boolean(), ['x'])).toMatch(/^422/);
  });
});

it.each([
  [z.array(z.string()), ['["a","b"]', '[]', '[urgent]', '["a'], [['a', 'b'], [], ['[urgent]'], ['["a']]],
  [z.array(z.int()), ['[1,2]', '1,200'], [[1, 2], [1200]]],
  [z.record(z.string(), z.date()), ['{"a":"2026-01-02"}'], [{ a: '2026-01-02T00:00:00.000Z' }]],
  [z.record(z.string(), z.int()), ['{"__proto__":1}'], /^400/],
  [z.string(), ['["a"]'], ['["a"]']],
])(
  'reads a cell of JSON, as a stream writes it, where a list or an object is declared (%#)',
  async (schema, cells, expected) => {
    expect(await column(schema, cells)).toEqual(outcome(expected));
  },
);

describe('layout', () => {
  const fields = { name: z.string(), price: z.number() };
  const pen = { name: 'pen', price: 2 };

  it.each([
    ['name|price\npen|2\n', [pen]],
    ['name,price\na|b|c,2\n', [{ name: 'a|b|c', price: 2 }]],
    ['name,price\npen,2,\npen,2,\n', [pen, pen]],
    ['name,price\npen,2,\n', /^400 .*line 2/],
    ['name,price\npen,2,\npen,2\n', /^400 .*line 2/],
    ['name,price\npen,2\npen,2,\n', /^400 .*line 3/],
    ['name,price\npen,2,\npen,2,3\n', /^400 .*line 3/],
    ['List\nName,Price (EUR)\npen,2\n', [pen]],
    ['name,Price (USD),price\npen,3,2\n', [pen]],
    ['name,Price (USD),Price (EUR)\npen,3,2\n', /lacks the column price$/],
    ['name,cost\npen,2\npen,2\n', /lacks the column price$/],
    ['List\n\nname,price\n"a\nb",2\npen,dear\n', /^422 Invalid body. 1.price: .*\(line 6\)$/],
  ])('reads %j as %s', async (file, expected) => {
    expect(await read(fields, file)).toEqual(outcome(expected));
  });

  it('reads tab-separated values, whatever else a cell holds', async () => {
    expect(await read({ 'a,b': z.string() }, 'a,b\n1,2\n', { type: 'text/tab-separated-values' })).toEqual([
      { 'a,b': '1,2' },
    ]);
    expect(await read(fields, 'name\tprice\npen\t2\n', { type: 'text/plain', name: 'a.txt' })).toEqual([pen]);
  });

  it.each([
    ['a.xlsx', 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet'],
    ['a.xls', 'application/vnd.ms-excel'],
    ['a.ods', 'application/octet-stream'],
    ['a.csv', 'text/csv'],
  ])('says how to save a workbook that is sent as %s', async (name, type) => {
    expect(await read(fields, Buffer.from('PK\x03\x04\xff', 'latin1'), { name, type })).toMatch(/^415 .*CSV UTF-8/);
  });

  it.each([
    ['application/csp-report', '{"a":1}', { a: 1 }],
    ['application/jsonl', '1\n2\n', [1, 2]],
  ])('reads the type %s', async (type, body, value) => {
    route = handler((ctx) => ctx.bind());
    expect((await api.post('/', type, body)).json()).toEqual(value);
  });
});

describe('bytes that are not UTF-8', () => {
  const saved = (text, page, language = 'en-US,de;q=0.9') =>
    read({ name: z.string() }, iconv.encode(`name\r\n${text}\r\n`, page), { headers: { 'accept-language': language } });

  it.each([
    ['Käse café Größe été', 'cp1252', undefined],
    ['12 € – 20 °C “so” it’s O’Neill', 'cp1252', undefined],
    ['Müller', 'cp1252', 'ru'],
    ['São Paulo', 'cp1252', 'pt-BR'],
    ['čaj žížala', 'cp1250', 'en;q=0.5, cs'],
    ['Её чай', 'cp1251', 'ru-RU'],
    ['Ayşe ılık', 'cp1254', 'tr'],
    ['田中', 'cp932', 'ja'],
    ['臺北', 'cp950', 'zh-TW'],
  ])('reads %s, saved as %s, for the language %s', async (name, page, language) => {
    expect(await saved(name, page, language)).toEqual([{ name }]);
  });

  it.each([
    ['São Paulo', 'cp1252', undefined],
    ['čaj', 'cp1250', '*'],
    ['дй', 'cp1251', undefined],
    ['田中', 'cp932', undefined],
    ['café Käse', 'cp850', undefined],
    ['Привет', 'cp1251', 'de'],
    ['Málaga', 'cp1252', 'ru'],
  ])('refuses %s, saved as %s, for the language %s', async (name, page, language) => {
    expect(await saved(name, page, language)).toMatch(/^400 .*"CSV UTF-8"/);
  });

  it.each([0, 40_000])('refuses UTF-8 that is mixed in, %i rows apart', async (between) => {
    const [utf8, windows] = [Buffer.from('Käse\n'), Buffer.from('Käse\n', 'latin1')];
    for (const [first, last] of [
      [utf8, windows],
      [windows, utf8],
    ]) {
      const file = Buffer.concat([Buffer.from('name\n'), first, Buffer.from('a\n'.repeat(between)), last]);
      expect(await read({ name: z.string() }, file, { headers: { 'accept-language': 'de' } })).toMatch(
        /^400 .*"CSV UTF-8"/,
      );
    }
  });
});
