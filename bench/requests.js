// Small requests: answers for each second of the server's CPU time, as ratios to a peer in the same run.
import assert from 'node:assert/strict';
import { hammerRace } from './kit/load.js';
import { FLAT_RECORDS, ORDER, RECORDS } from './kit/payloads.js';
import { perCpuSecond, ratios } from './kit/race.js';
import { median, spread, table } from './kit/report.js';

const post = (type, body, answer) => ({
  method: 'POST',
  headers: { 'content-type': type },
  body,
  answer: JSON.stringify(answer),
});
const json = post('application/json', JSON.stringify(ORDER), ORDER);
assert.equal(json.body.length, 100);
const alone = { ...json, connections: 1 };
const asText = { id: '12345', name: 'The order', email: 'orders@example.com', tags: ['new', 'gift'] };
const form = post(
  'application/x-www-form-urlencoded',
  'id=12345&name=The+order&email=orders%40example.com&tags=new&tags=gift',
  asText,
);
const xml = post(
  'text/xml',
  '<order><id>12345</id><name>The order</name><email>orders@example.com</email><tags>new</tags><tags>gift</tags></order>',
  asText,
);
const validated = {
  ...json,
  answer: JSON.stringify({ data: { id: ORDER.id, name: ORDER.name, tags: ORDER.tags, url: '/orders/12345' } }),
};

const element = (name, value) => {
  const children =
    typeof value === 'object' &&
    Object.entries(value).map(([key, child]) => element(Array.isArray(value) ? 'item' : key, child));
  return `<${name}>${children ? children.join('') : String(value).replace('&', '&amp;')}</${name}>`;
};
const xmlList = {
  headers: { accept: 'text/xml' },
  answer: `<?xml version="1.0" encoding="UTF-8"?>${element('response', RECORDS)}`,
};
const csvList = {
  headers: { accept: 'text/csv' },
  answer: [Object.keys(FLAT_RECORDS[0]), ...FLAT_RECORDS.map(Object.values)].map((row) => `${row}\r\n`).join(''),
};

const plainFetch = { '`request.json()` and `Response.json()`': 'plainFetch' };

/** Each race: the work, the request, our server, and its peers. */
const RACES = [
  [
    '100-byte JSON, on node',
    json,
    'ours',
    { 'Fastify 5': 'fastify', 'Hono 4': 'hono', 'Bare node:http': 'bare', Itself: 'ours' },
  ],
  ['The same on one connection', alone, 'ours', { 'Fastify 5': 'fastify', 'Hono 4': 'hono', 'Bare node:http': 'bare' }],
  ['100-byte JSON, on Express', json, 'oursOnExpress', { '`express.json()` and `res.format()`': 'expressJson' }],
  ['100 records as JSON, on node', { answer: JSON.stringify(RECORDS) }, 'oursList', { 'Fastify 5': 'fastifyList' }],
  [
    'The same with `returns`',
    { answer: JSON.stringify(RECORDS) },
    'oursListWithReturns',
    { 'Fastify 5 with a response schema': 'fastifyListWithSchema' },
  ],
  ['100 records as XML, on Express', xmlList, 'oursListOnExpress', { "fast-xml-parser's builder": 'expressXmlList' }],
  [
    '100 records as XML with `returns`, on Express',
    xmlList,
    'oursListWithReturnsOnExpress',
    { "fast-xml-parser's builder": 'expressXmlList' },
  ],
  [
    '100 records as CSV with `returns`, on Express',
    csvList,
    'oursListWithReturnsOnExpress',
    { "Papa Parse's `unparse`": 'expressCsvList' },
  ],
  ['zod and a Renderer hook, on node', validated, 'oursValidated', { 'Fastify 5 with zod': 'fastifyValidated' }],
  ['A form, on Express', form, 'oursOnExpress', { '`express.urlencoded()`': 'expressForm' }],
  ['XML input, on Express', xml, 'oursOnExpress', { '`express.text()` and fast-xml-parser, validating': 'expressXml' }],
  ['100-byte JSON, on Fastify', json, 'oursOnFastify', { "Fastify's own": 'fastify' }],
  ['The same on Fastify, on one connection', alone, 'oursOnFastify', { "Fastify's own": 'fastify' }],
  ['100-byte JSON, on Koa', json, 'oursOnKoa', { '`@koa/bodyparser`': 'koa' }],
  ['100-byte JSON, on Hono', json, 'oursOnHono', { "Hono's own": 'hono' }],
  ['100-byte JSON, on fetch', json, 'oursOnFetch', plainFetch],
  ['The same on fetch, on one connection', alone, 'oursOnFetch', plainFetch],
];

export async function run(filter) {
  const row = table('Work', 'Against', 'Ratio (range)', 'Our answers a CPU second');
  for (const [work, request, own, peers] of RACES.filter(([name]) => new RegExp(filter).test(name))) {
    const [ours, ...others] = await hammerRace('requests', [own, ...Object.values(peers)], request);
    const rate = Number(median(ours.map(perCpuSecond)).toPrecision(2)).toLocaleString('en');
    for (const [index, peer] of Object.keys(peers).entries())
      row(work, peer, spread(ratios(ours, others[index], perCpuSecond)), rate);
  }
}
