import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { binding, CSV, faults } from '../support/binding.js';
import { serve } from '../support/serve.js';

const Parts = z.array(z.object({ partNo: z.string(), label: z.string(), weight: z.number() }));
const PARTS = [
  { partNo: '0031', label: 'Düse', weight: 1250.5 },
  { partNo: '0032', label: 'Nut, M4', weight: 2 },
];
const parts = await binding(Parts);
const plain = await binding(undefined);

describe('reading', () => {
  it.each([
    ['commas', 'partNo,label,weight\n0031,Düse,1250.5\n0032,"Nut, M4",2'],
    [
      'a byte-order mark and grouped thousands',
      '\ufeffPart No,Label,Weight\r\n0031,Düse,"1,250.50"\r\n0032,"Nut, M4",2\r\n',
    ],
    ['German numbers', 'partNo;label;weight\r\n0031;Düse;1.250,5\r\n0032;Nut, M4;2\r\n'],
    ['French numbers', 'partNo;label;weight\n0031;Düse;1\u202f250,50\n0032;Nut, M4;2,00\n'],
    ['Swiss numbers', 'partNo;label;weight\n0031;Düse;1’250.5\n0032;Nut, M4;2\n'],
    [
      'tabs in UTF-16',
      Buffer.from('\ufeffpartNo\tlabel\tweight\r\n0031\tDüse\t1250.5\r\n0032\tNut, M4\t2\r\n', 'utf16le'),
    ],
    ['a sep= line', 'sep=|\npartNo|label|weight\n0031|Düse|1250.5\n0032|Nut, M4|2'],
    [
      'titles and empty rows',
      'Stock, by weight;;\nLabel;;\n;;\npartNo;label;weight\n0031;Düse;1250,5\n\n0032;Nut, M4;2\n;;\n',
    ],
    ['a space after each comma', 'partNo, label, weight\n0031, Düse,1250.5\n0032, "Nut, M4", 2'],
    ['mixed line ends', 'partNo,label,weight\r\n0031,Düse,1250.5\n0032,"Nut, M4",2\r'],
    ['other columns, in another order', ',weight,bin,label,partNo,\n,1250.5,a,Düse,0031,\n,2,b,"Nut, M4",0032,'],
  ])('a file with %s', async (_, csv) => {
    expect(await parts.csv(csv)).toEqual(PARTS);
  });

  it.each([
    ['keeps every cell as text', 'a;b\n01;2,5', [{ a: '01', b: '2,5' }]],
    ['takes a quote inside a bare cell', 'a,b\n3" nail,x', [{ a: '3" nail', b: 'x' }]],
    ['keeps quotes and line breaks in a quoted cell', 'a,b\n"x\r\n""y""",z', [{ a: 'x\r\n"y"', b: 'z' }]],
    ['keeps a space that only a cell has', 'a,b\n1, x', [{ a: '1', b: ' x' }]],
    ['fills a short row', 'a,b\n1', [{ a: '1', b: '' }]],
    ['gives no records for a header alone', 'a,b\n', []],
    ['takes off only a formula guard', "a,b,c\n'@home,''-1,'tis", [{ a: '@home', b: "'-1", c: "'tis" }]],
  ])('without a target %s', async (_, csv, expected) => {
    expect(await plain.csv(csv)).toEqual(expected);
  });

  it.each([
    ['a long row', 'a,b\r\n"x\r\ny",1\r\n\r\n1,2,3', /line 5 has 3 cells/],
    ['an open quote', 'sep=,\na,b\n1,2\n"3,4\n', /line 4: a quote is never closed/],
    ['a __proto__ column', '__proto__,b\n1,2', /__proto__/],
  ])('refuses %s, and names it', async (_, csv, cause) => {
    expect(await plain.csv(csv)).toMatchObject({ refused: 400, error: expect.stringMatching(cause) });
  });

  it('refuses a file without a header, even where every field has a default', async () => {
    class Part {
      label = '';
      weight = 0;
    }
    expect((await (await binding([Part])).csv('Bolt,4\nNut,2')).error).toBe(
      'Invalid CSV. The first row, "Bolt,4", names no field. Start with a header row of: label, weight',
    );
  });

  it('refuses more than one row where the target is one record', async () => {
    expect((await (await binding(Parts.element)).csv('label\na\nb')).error).toMatch(/one row.*received 2/);
  });
});

describe('a number that reads two ways', () => {
  const Sizes = z.array(z.object({ n: z.number(), m: z.number().optional() }));
  const read = async (csv) => (await binding(Sizes)).csv(csv);

  it.each([
    ['n;m\n2,500;\n0,5;', 2.5],
    ['n;m\n2.500;\n0,5;', 2500],
    ['n;m\n2.500;\n0.5;', 2.5],
    ['n,m\n"2,500",\n0.5,', 2500],
    ['n,m\n"2,500",\n"1,000,000",', 2500],
    ['n,m\n2.500,', 2.5],
  ])('is settled in %j', async (csv, n) => {
    expect((await read(csv))[0]).toEqual({ n });
  });

  it.each(['n,m\n"2,500",1', 'n;m\n2.500;1', 'n;m\n2,500;\n0,5;\n0.5;', 'n\tm\n2.500\t0,5'])(
    'is refused in %j',
    async (csv) => {
      expect((await read(csv)).issues).toEqual([{ path: '0.n', message: expect.stringMatching(/reads two ways/) }]);
    },
  );

  it('is not made of a percentage', async () => {
    expect(faults(await read('n;m\n5%;3 €'))).toEqual(['0.n']);
  });
});

describe('writing', () => {
  const written = async (value) => (await serve({ '/': () => value })).get('/', CSV);

  it.each([
    ['one record', { a: 1, b: null, at: new Date(0) }, 'a,b,at\r\n1,,1970-01-01T00:00:00.000Z\r\n'],
    ['the columns of all records', [{ a: 1 }, { b: 2 }], 'a,b\r\n1,\r\n,2\r\n'],
    [
      'nested fields and lists',
      [
        { by: { id: 1 }, tags: ['x', 'y'] },
        { by: null, tags: [] },
      ],
      'by.id,tags.0,tags.1\r\n1,x,y\r\n,,\r\n',
    ],
    ['quotes where any locale needs them', { a: 'x;y', b: 'x\ny', c: '"' }, 'a,b,c\r\n"x;y","x\ny",""""\r\n'],
    [
      'a guard on text and names, and none on numbers',
      { '=a': '@x', b: '-1', c: -1, d: "'+1" },
      "'=a,b,c,d\r\n'@x,-1,-1,''+1\r\n",
    ],
    ['nothing for an empty list', [], ''],
  ])('writes %s', async (_, value, expected) => {
    expect((await written(value)).text).toBe(expected);
  });

  it('leaves what is no table to JSON', async () => {
    expect((await written([1, 2])).type).toBe('application/json');
  });

  it('writes what binds back through the same target', async () => {
    const Rows = z.array(
      z.object({ note: z.string(), by: z.object({ id: z.int() }).nullable(), sizes: z.array(z.number()) }),
    );
    const rows = [
      { note: '=A1\t"x"', by: null, sizes: [] },
      { note: "'-", by: { id: -1 }, sizes: [1.125, 2] },
    ];
    expect(await (await binding(Rows)).csv((await written(rows)).text)).toEqual(rows);
  });
});
