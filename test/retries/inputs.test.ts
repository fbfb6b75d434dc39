import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { Controller, patch } from 'renderbind';
import { handler } from 'renderbind/fetch';
import { expect, it } from 'vitest';
import { z } from 'zod';

let keys = 0;

/** Sends each body under one new key, and gives `new`, `same` or the status for each. */
async function outcomes(options, type, ...bodies) {
  const route = handler({ ...options, idempotency: { scope: () => 1 } }, () => {});
  const key = `${keys++}`;
  const found = [];
  for (const [body, others] of bodies.map((each) => [each].flat())) {
    const headers = { 'content-type': type, 'idempotency-key': key, ...others };
    const reply = await route(new Request('http://localhost/', { method: 'POST', headers, body }));
    found.push(reply.status !== 204 ? reply.status : reply.headers.has('idempotent-replayed') ? 'same' : 'new');
  }
  return found;
}

const Line = z.object({ sku: z.string(), qty: z.int().default(1), at: z.date().default(() => new Date()) });
const named = (name, id) => z.object({ id }).meta({ xml: { name } });
const Order = z.union([named('pay', z.int()), named('refund', z.string())]);
const own = new Controller();
own.setDecoder('text/x-own', async (body) => {
  const [day, host, id] = (await body.text()).split(/ +/);
  return { day: new Date(day), url: new URL(`http://${host}`), ids: new Map([[BigInt(id), Uint8Array.of(1)]]) };
});

it.each([
  [
    'application/json',
    { body: Line },
    '{"sku":"a"}',
    [gzipSync('{"sku":"a"}'), { 'content-encoding': 'gzip' }],
    '{"sku":"a","qty":1}',
  ],
  ['application/json', { body: z.unknown() }, '9007199254740993', ' 9007199254740993', '9007199254740992'],
  ['application/json', { body: patch(Line) }, '{"qty":2}', '{ "qty": 2 }', '{"qty":3}'],
  ['application/json', { body: Line.optional() }, '', '', '{"sku":"a"}'],
  ['application/x-www-form-urlencoded', { body: Line }, 'sku=a+b&qty=2', 'qty=2&sku=a%20b', 'sku=a+b&qty=3'],
  ['text/xml', { body: Line }, '<l><sku>a</sku></l>', '<l>\n <sku>&#97;</sku>\n</l>', '<l><sku>b</sku></l>'],
  ['text/xml', { body: z.array(Line) }, '<l><i sku="a"/></l>', "<l><i sku='a'></i></l>", '<l><i sku="b"/></l>'],
  ['text/xml', { body: Order }, '<pay><id>1</id></pay>', '<pay> <id>1</id> </pay>', '<refund><id>1</id></refund>'],
  ['text/csv', { body: z.array(Line) }, 'sku,qty\na,2', 'qty;sku\r\n2;"a"\r\n', 'sku,qty\na,3'],
  ['application/x-ndjson', { body: z.array(Line) }, '{"sku":"a"}', '{"sku":"a"}\n', '{"sku":"a"}\n{"sku":"a"}'],
  ['image/png', { body: z.file() }, 'one', 'one', 'two'],
  ['text/x-own', { body: z.unknown(), controller: own }, '2026 a 1', '2026  a 1', '2027 a 1'],
  ['text/x-own', { body: z.unknown(), controller: own }, '2026 a 1', '2026 A 1', '2026 b 1'],
  ['text/x-own', { body: z.unknown(), controller: own }, '2026 a 1', '2026 a 01', '2026 a 2'],
])('tells another body from another spelling, in %s (%#)', async (type, options, ...bodies) => {
  expect(await outcomes(options, type, ...bodies)).toEqual(['new', 'same', 422]);
});

it('takes two JSON bodies for the same exactly where their data is equal', async () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(1, '1', '', null, 'null', true, 'list 0;'),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom('1', 'a', ''), tie('value'), { maxKeys: 2, noNullPrototype: true }),
    ),
  }));
  const sorted = (data) =>
    JSON.stringify(data, (_key, each) =>
      each?.constructor === Object
        ? Object.fromEntries(Object.entries(each).sort(([a], [b]) => (a < b ? -1 : 1)))
        : each,
    );
  const agrees = fc.asyncProperty(value, value, async (a, b) => {
    const found = await outcomes({ body: z.unknown() }, 'application/json', JSON.stringify(a), sorted(a), sorted(b));
    expect(found).toEqual(['new', 'same', sorted(a) === sorted(b) ? 'same' : 422]);
  });
  await fc.assert(agrees, { seed: 7, numRuns: 100 });
});
