import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { binding, CSV } from '../support/binding.js';
import { serve } from '../support/serve.js';

const plain = await binding(undefined);
const read = async (record, csv) => (await binding(typeof record === 'function' ? [record] : z.array(record))).csv(csv);
const refusal = (refused, cause) => ({ refused, error: expect.stringMatching(cause) });
const Sale = z.object({ item: z.string(), qty: z.int(), note: z.string().optional() });

describe('a cell that opens with a quote', () => {
  it.each([
    ['swallows rows', 'a,b\n1,"Big\n2,Mid\n3,"Small"\n4,x', 2],
    ['swallows rows that end in CR', 'a,b\r0,x\r1,"Big\r2,"Small"', 3],
    ['swallows a delimiter', 'a,b,c\n"x,"y" z",1', 2],
    ['leaves a quote unpaired', 'a,b,c\n"the "Old" Mill, east",shut', 2],
    ['is cut inside an inner quotation', 'a,b,c\n"the "Old, Red" Mill",shut', 2],
    ['escapes with backslashes', 'a,b,c\n"say \\"hi\\", then go",1', 2],
    ['follows a space', 'a,b\n1, "Big\n2,"Small"', 2],
    ['follows a cell of several lines', 'a,b\n"x\r\ny","Big\n2,"Small"', 3],
    ['stands in a header with semicolons', 'a;"b\n1;2', 1],
    ['stands in a file with tabs', 'a\tb\n1\t"Big\n2\t"Small"', 2],
  ])('is refused by its line where it %s', async (_, csv, line) => {
    expect(await plain.csv(csv)).toMatchObject(refusal(400, `on line ${line}: .*double each quote`));
  });

  it.each([
    ['5" disk,"B" Road', '5" disk', '"B" Road'],
    ['"the "Old" Mill","a" or "b"', '"the "Old" Mill"', '"a" or "b"'],
    ['"x, y" ,  "z ""1"""\t ', 'x, y', 'z "1"'],
    [' " x " , y ', ' x ', ' y '],
    ['"x"\0y,"z\0"', '"x"\0y', 'z\0'],
  ])('reads in the row %j', async (row, a, b) => {
    expect(await plain.csv(`a,b\n${row}\n`)).toEqual([{ a, b }]);
  });

  it.each([
    ['"a", "b"\n1, x', { a: '1', b: 'x' }],
    ['"a,b,c";"d"\n"1,2,3";"4"', { 'a,b,c': '1,2,3', d: '4' }],
    ['"a;",b,c\n"1;\n2;",3,"4;"', { 'a;': '1;\n2;', b: '3', c: '4;' }],
    ['a\tb\tc\n\t"x"\t', { a: '', b: 'x', c: '' }],
  ])('does not hide the delimiter of %j', async (csv, record) => {
    expect(await plain.csv(csv)).toEqual([record]);
  });
});

describe('a header with no rows', () => {
  class Defaults {
    item = '';
    qty = 0;
  }
  const Nested = z.object({ by: z.object({ id: z.int(), name: z.string() }) });
  const Either = z.union([z.object({ radius: z.number() }), z.object({ width: z.number(), height: z.number() })]);

  it.each([
    [Sale, 'item,qtypen,2', /lacks the column qty,.*--data-binary/],
    [Sale, 'note\n', /lacks the columns item, qty, and no row follows it$/],
    [Nested, 'by.id\n', /lacks the column by\.name/],
    [Either, 'width\n', /lacks the column (radius|height)/],
    [Sale, 'item,qty,notepen,2,blue', /no line end.*--data-binary/],
    [Defaults, 'item,qtypen,2', /no line end.*--data-binary/],
    [z.string(), 'pen\n', /single values/],
  ])('is refused: case %#', async (record, csv, cause) => {
    expect(await read(record, csv)).toMatchObject(refusal(422, cause));
  });

  it.each([
    [Sale, 'Item,QTY'],
    [Sale, 'item,qty,a,b,c\n'],
    [Defaults, 'item\n'],
    [Nested, 'by.id,by[name]\n'],
    [Either, 'radius\n'],
  ])('is an empty list: case %#', async (record, csv) => {
    expect(await read(record, csv)).toEqual([]);
  });
});

describe('a number with an exponent', () => {
  it.each([
    [z.int(), '4.00638E+12'],
    [z.int(), '4,00638E+12'],
    [z.int(), '-1E+11'],
    [z.int().nullable(), ' 4.00638E12'],
    [z.array(z.int()), '4.00638E+12'],
    [z.bigint(), '1.23457E+18'],
  ])('is refused as rounded for an integer: case %#', async (id, cell) => {
    expect(await read(z.object({ id }), `id;x\n${cell};`)).toMatchObject(
      refusal(422, /0\.id.*rounded by a spreadsheet/),
    );
  });

  it.each([
    [z.int(), '1e+05', 1e5],
    [z.int(), '1e+12', 1e12],
    [z.int(), '1.5E+10', 1.5e10],
    [z.int(), '4.006381333931E+12', 4006381333931],
    [z.number(), '6.02E+23', 6.02e23],
    [z.string(), '4.00638E+12', '4.00638E+12'],
  ])('reads otherwise: case %#', async (id, cell, value) => {
    expect(await read(z.object({ id }), `id\n${cell}`)).toEqual([{ id: value }]);
  });
});

describe('a Markdown code fence', () => {
  const Note = z.object({ text: z.string(), by: z.string().optional() });

  it.each(['```csv\n', '```\r\n', 'The notes:\n\n```csv\n\n'])('that opens with %j is no record', async (start) => {
    expect(await read(Note, `${start}text,by\nhi,me\n\`\`\`\n\n`)).toEqual([{ text: 'hi', by: 'me' }]);
  });

  it('may have no text after it', async () => {
    expect(await read(Note, '```\ntext,by\nhi,me\n```\nThat is all')).toMatchObject(refusal(400, /fence, on line 5/));
  });

  it('is a cell where none was opened, or its row has more', async () => {
    expect(await read(Note, 'text\n```\nhi')).toEqual([{ text: '```' }, { text: 'hi' }]);
    expect(await read(Note, '```\ntext,by\n```,me\n```')).toEqual([{ text: '```', by: 'me' }]);
  });
});

describe('no row is lost', () => {
  it('above a header that was sorted in among the rows', async () => {
    expect(await read(Sale, 'cap,1\nink,2\nitem,qty\npen,3')).toMatchObject(refusal(422, /Line 2 reads as a record/));
  });

  it.each(['Rows,1\n\n', 'Shop,Bonn\n', 'Sales,\n', ',2026\n'])('and %j is still a title', async (title) => {
    expect(await read(Sale, `${title}item,qty\npen,3`)).toEqual([{ item: 'pen', qty: 3 }]);
  });

  it('as the header of rows that are lists', async () => {
    expect(await read(z.array(z.int()), '1,2\n3,4')).toMatchObject(refusal(422, /header row of: 0, 1/));
    expect(await read(z.array(z.int()), '0,1\n3,4')).toEqual([[3, 4]]);
  });
});

it('refuses two columns that contradict each other on a boolean', async () => {
  const Flag = z.object({ ok: z.boolean() });
  expect(await read(Flag, 'ok,ok\nno,yes')).toMatchObject(refusal(422, /0\.ok: .*both true and false/));
  expect(await read(Flag, 'ok,ok\nyes,1\nno,')).toEqual([{ ok: true }, { ok: false }]);
});

it('keeps the cells of repeated and nameless columns where there is no target', async () => {
  expect(await plain.csv('a,a,,\n1,2,3,')).toEqual([{ a: ['1', '2'], '': '3' }]);
});

it('refuses UTF-16 that has neither a byte-order mark nor a label', async () => {
  const bytes = Buffer.from('a,b\n1,2', 'utf16le');
  expect(await plain.csv(bytes)).toMatchObject(refusal(400, /NUL.*charset/));
  expect(await plain.post(`${CSV}; charset=utf-16le`, bytes)).toEqual([{ a: '1', b: '2' }]);
});

it.each([
  ['item,qty\n"pen,1\n"ink",2', 400, /line 2/],
  ['item,qtypen,2', 422, /column qty/],
  ['item,qty\npen,4.00638E+12', 422, /rounded/],
])('refuses the uploaded file %j alike', async (csv, status, cause) => {
  const api = await serve({ '/': (ctx) => ctx.decode(new File([csv], 'sales.csv'), z.array(Sale)) });
  const reply = await api.get('/');
  expect([reply.status, reply.json().error]).toEqual([status, expect.stringMatching(cause)]);
});
