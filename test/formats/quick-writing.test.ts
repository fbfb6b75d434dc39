// The cut, the table and the XML writer take short cuts. Each is held equal here to the plainest way of doing its job.
import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { Controller } from 'renderbind';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { isXmlName } from '../../src/content-type/xml-names.js';
import { answer, schemaOf } from '../support/answer.js';

const HOSTILE = [
  ...'"\'&<>,.\t\r\n\0é😀\uffff',
  '\ud800',
  '\udc00',
  ']]>',
  '$&',
  'a',
  '\\',
  '\u2028',
  '`',
  '");throw 1;//',
];
const strings = fc.string({ unit: fc.constantFrom(...HOSTILE) });
const names = fc.constantFrom(
  ...HOSTILE,
  '',
  'b',
  'a.b',
  'a.0',
  '0',
  '1',
  '__proto__',
  'constructor',
  'hasOwnProperty',
);
const scalars = fc.oneof(strings, fc.double(), fc.boolean(), fc.bigInt(), fc.constantFrom(null, undefined, ''));
const inherited = { a: 'inherited', b: 'inherited' };
const { record: records } = fc.letrec((tie) => ({
  value: fc.oneof({ maxDepth: 3 }, scalars, fc.array(tie('value'), { maxLength: 3 }), tie('record')),
  record: fc.tuple(fc.array(fc.tuple(names, tie('value')), { maxLength: 4 }), fc.nat(5)).map(([entries, change]) => {
    const record = Object.fromEntries(entries);
    if (change === 0 && entries[0]) Object.defineProperty(record, entries[0][0], { enumerable: false });
    return change === 1 ? Object.setPrototypeOf(record, inherited) : record;
  }),
}));
const check = (...parts) => fc.assert(fc.asyncProperty(...parts), { seed: 19, numRuns: 300 });
const isObject = (value) => typeof value === 'object' && value !== null;
const isNil = (value) => value === null || (typeof value === 'number' && !Number.isFinite(value));

/** What `look` makes of the value and the context that a responder gets for a payload. */
async function inResponder(options, payload, look) {
  const seen = [];
  const controller = new Controller();
  controller.setResponder('text/x-look', (value, ctx) => {
    seen.push(look(value, ctx));
    return '';
  });
  expect((await answer({ ...options, controller, produces: ['text/x-look'] }, () => payload)).status).toBe(200);
  return seen[0];
}

it('cuts a record to its own enumerable fields, in the declared order', async () => {
  await check(records, fc.array(names, { maxLength: 3 }), fc.nat(4), async (record, others, leading) => {
    const declared = [...new Set([...Object.keys(record).slice(0, leading), ...others, 'a', 'b'])];
    const fields = new Map(declared.map((name) => [name, { shape: { kind: 'any' }, required: false }]));
    const own = new Map(Object.entries(record));
    const kept = declared.map((name) => [name, own.get(name)]).filter(([, value]) => value !== undefined);
    const cut = await inResponder({ returns: schemaOf({ kind: 'object', fields }) }, record, Object.entries);
    expect(cut).toEqual(Object.entries(Object.fromEntries(kept)));
  });
});

const REFERENCES = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#9;',
  '\n': '&#10;',
  '\r': '&#13;',
};
const escaped = (text, kept) =>
  Array.from(text.toWellFormed(), (each) =>
    kept.includes(each) ? each : (REFERENCES[each] ?? (each < ' ' || each === '\uffff' ? '\ufffd' : each)),
  ).join('');

/** The root element of an XML answer, without the declaration of `xsi`. */
async function xmlOf(value, returns) {
  const { status, text } = await answer({ returns, produces: ['text/xml'] }, () => value);
  return status === 200 ? text.replace(/^<\?xml[^>]+><response(?: xmlns:xsi="[^"]+")?/, '<response') : status;
}

it('escapes XML as it would a character at a time', async () => {
  await check(strings, async (text) => {
    const entry = `<entry key=" ${escaped(text, '')}">${escaped(text, '"\t\n')}</entry>`;
    expect(await xmlOf({ [` ${text}`]: text })).toBe(`<response>${entry}</response>`);
  });
});

function element(key, value) {
  const [start, end] = isXmlName(key) ? [key, key] : [`entry key="${escaped(key, '')}"`, 'entry'];
  if (value === undefined || isNil(value)) return `<${start} xsi:nil="true"/>`;
  if (!isObject(value)) return `<${start}>${escaped(String(value), '"\t\n')}</${end}>`;
  const children = Array.isArray(value)
    ? value.map((member) => element('item', member))
    : Object.entries(value).flatMap(([name, field]) => (field === undefined ? [] : element(name, field)));
  return `<${start}>${children.join('')}</${end}>`;
}

it('writes the own enumerable fields of a record as XML', async () => {
  await check(records, async (record) => {
    expect(await xmlOf(record)).toBe(element('response', record));
  });
});

/** The shape of a value, at times nullable. The members of a list may be anything. */
function shapeOf(value, turn) {
  const field = ([name, inner], at) => [name, { shape: shapeOf(inner, turn + at + 1), required: true }];
  let shape = { kind: value === null || value === undefined ? 'date' : typeof value };
  if (Array.isArray(value)) shape = { kind: 'list', member: { kind: 'any' } };
  else if (isObject(value)) shape = { kind: 'object', fields: new Map(Object.entries(value).map(field)) };
  return turn % 5 === 0 ? { kind: 'union', options: [shape, { kind: 'null' }] } : shape;
}

it('writes the same XML with returns as without', async () => {
  await check(records, fc.nat(4), async (record, turn) => {
    expect(await xmlOf(record, schemaOf(shapeOf(record, turn)))).toBe(element('response', record));
  });
});

it('writes a recursive shape', async () => {
  const Node = z.object({ id: z.number(), 'a b': z.lazy(() => z.array(Node)) });
  const tree = { id: 1, 'a b': [{ id: 2, 'a b': [] }] };
  expect(await xmlOf(tree, Node)).toBe(element('response', tree));
});

it('writes XML where the runtime forbids generated code', () => {
  const program = `
    const [{ handler }, { z }] = await Promise.all([import('renderbind/fetch'), import('zod')]);
    const route = handler({ returns: z.object({ id: z.int() }) }, () => ({ id: 1, hash: 'secret' }));
    console.log(await (await route(new Request('http://localhost/', { headers: { accept: 'text/xml' } }))).text());`;
  const flags = ['--disallow-code-generation-from-strings', '--input-type=module', '-e', program];
  expect(spawnSync(process.execPath, flags, { encoding: 'utf8' }).stdout).toContain('<response><id>1</id></response>');
});

const cellsOf = (fields, prefix = '') =>
  Object.entries(fields).flatMap(([key, value]) => {
    if (isObject(value) && Object.keys(value).length > 0) return cellsOf(value, `${prefix}${key}.`);
    return value === undefined ? [] : [[prefix + key, isObject(value) || isNil(value) ? '' : value]];
  });

async function expectPlainTable(list) {
  const all = list.flatMap((record) => cellsOf(record));
  const filled = new Set(all.filter(([, cell]) => cell !== '').map(([column]) => column));
  const found = [...new Set(all.map(([column]) => column))];
  const columns = found.filter((column) => filled.has(column) || !found.some((each) => each.startsWith(`${column}.`)));
  const table = await inResponder({}, {}, (_value, ctx) => ctx.table(list));
  expect(table.columns).toEqual(columns);
  for (const record of list) {
    const cells = cellsOf(record).filter(([column]) => filled.has(column) || columns.includes(column));
    const byColumn = new Map(cells);
    if (byColumn.size < cells.length) expect(() => table.row(record)).toThrow('Two fields of a record');
    else expect(table.row(record)).toEqual(columns.map((column) => byColumn.get(column) ?? ''));
  }
}

it('lays records out as it would by spelling out the column of every cell', async () => {
  await check(fc.array(records, { maxLength: 5 }), expectPlainTable);
  await expectPlainTable([{ a: { b: '' } }, { 'a.b': 1 }, { a: { b: { c: 2 } } }, { 'a.b': 3, a: { b: 4 } }]);
});

it('lays out records with more paths than it keeps', async () => {
  const wide = (first) => ({ list: Array.from({ length: 6000 }, (_, at) => ({ n: first + at })) });
  await expectPlainTable([wide(0), wide(1)]);
});

const bodyOf = async (type, payload, options) => (await answer({ ...options, produces: [type] }, () => payload)).text;

it('writes a number in every format as JavaScript spells it', async () => {
  const decimals = fc
    .tuple(fc.maxSafeInteger(), fc.nat(16), fc.nat(6))
    .map(([n, kept, at]) => (n % 10 ** kept) / 10 ** at);
  const numbers = fc.oneof(decimals, fc.double({ noNaN: true, noDefaultInfinity: true }));
  await check(fc.array(numbers, { minLength: 20, maxLength: 20 }), async (list) => {
    const rows = list.map((n) => ({ n }));
    expect(await bodyOf('application/json', list)).toBe(JSON.stringify(list));
    expect(await bodyOf('text/csv', rows)).toBe(`n\r\n${list.join('\r\n')}\r\n`);
    expect(await xmlOf(list)).toBe(element('response', list));
  });
});

it('guards and quotes a CSV cell as it does a heading', async () => {
  const texts = fc.string({ unit: fc.constantFrom(...HOSTILE, ...'=+-@;1', 'sep='), minLength: 1, maxLength: 4 });
  await check(texts, fc.constantFrom(1, 1, 300), async (part, count) => {
    const text = part.repeat(count);
    const csv = await bodyOf('text/csv', { [text]: text });
    expect(csv.slice(csv.length / 2)).toBe(csv.slice(0, csv.length / 2));
  });
});

it('finds the same CSV columns however late they turn up', async () => {
  const options = { produces: ['text/csv'] };
  const firsts = fc.constantFrom({}, { a: null }, { a: [] }, { a: 1 }, { a: { b: 1 } }, { b: '', a: [1] });
  const lasts = fc.constantFrom({}, { a: null }, { a: 2 }, { a: [3, 4] }, { a: { b: { c: 5 } } }, { c: null });
  await check(firsts, lasts, async (first, last) => {
    const short = (await answer(options, () => [first, last])).text;
    const long = (await answer(options, () => [...Array(20).fill(first), last])).text;
    expect(long).toBe(short.replace(/(?<=\n).*\r\n/, (row) => row.repeat(20)));
  });
});

it('gives columns to the fields of a list, and none to its holes', async () => {
  const list = Object.assign([], { 0: 'a', 2: 'c', note: 'd' });
  expect(await bodyOf('text/csv', { list })).toBe('list.0,list.2,list.note\r\na,c,d\r\n');
});

it.each(['application/json', 'text/xml', 'text/csv'])('lets a getter write another answer in %s', async (type) => {
  const inner = [];
  const other = { name: 'é'.repeat(50) };
  const payload = [
    { a: 'first', b: 'ü' },
    {
      a: 'second',
      get b() {
        inner.push(bodyOf(type, other));
        return 'last';
      },
    },
  ];
  const text = await bodyOf(type, payload);
  expect(new Set(await Promise.all(inner))).toEqual(new Set([await bodyOf(type, other)]));
  expect(text).toBe(await bodyOf(type, structuredClone(payload)));
});
