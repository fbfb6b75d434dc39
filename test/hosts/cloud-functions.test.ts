import { createHmac } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { field, file, MULTIPART, multipart } from '../support/multipart.js';
import { startProgram } from '../support/process.js';
import { install } from './install.js';
import { OFFLINE, REFUSED } from './offline.js';

const SECRET = 'only for this test';
const GZIP = { 'content-encoding': 'gzip' };
const ITEM = { name: 'é', count: 2 };
const BODIES = [
  ['application/json', '{ "name": "\\u00e9",\n"count": 2 }'],
  ['application/xml', '<item><name>é</name><count>2</count></item>'],
  ['application/x-www-form-urlencoded', 'name=%C3%A9&count=2'],
  [MULTIPART, multipart(field('name', 'é'), field('count', '2'))],
];
const functions = {};
const answer = (reply) => [reply.status, reply.json()];
const signed = (body) => ({ 'x-signature': createHmac('sha256', SECRET).update(body).digest('hex') });

beforeAll(async () => {
  const folder = install('cloud-functions');
  for (const name of ['webhook', 'item', 'list', 'upload', 'total']) {
    functions[name] = await startProgram(['serve.js', name], { ...OFFLINE, WEBHOOK_SECRET: SECRET }, folder);
  }
});
afterAll(() => Promise.all(Object.values(functions).map((each) => each.stop())));

it.each(BODIES)('binds %s, packed or not', async (type, body) => {
  expect(answer(await functions.item.post('/', type, body))).toEqual([200, ITEM]);
  expect(answer(await functions.item.post('/', type, gzipSync(body), GZIP))).toEqual([200, ITEM]);
});

it.each(BODIES)('checks the signature of %s against the bytes that were sent', async (type, body) => {
  const { post } = functions.webhook;
  expect(answer(await post('/', type, body, signed(body)))).toEqual([200, ITEM]);
  expect(answer(await post('/', type, gzipSync(body), { ...GZIP, ...signed(body) }))).toEqual([200, ITEM]);
  expect((await post('/', type, body, signed(`${body} `))).status).toBe(403);
});

it('reads and writes CSV', async () => {
  const reply = await functions.list.post('/', 'text/csv', 'count,name\n2,é\n', { accept: 'text/csv' });
  expect(reply.text).toBe('name,count\r\né,2\r\n');
});

it('takes an upload, and still has the bytes afterwards', async () => {
  const body = multipart(field('count', '3'), file('photo', 'a.png', 'pixels'));
  const reply = await functions.upload.post('/', MULTIPART, body);
  expect(reply.json()).toEqual({ count: 3, text: 'pixels', sent: body.length });
});

it.each([
  ['text/csv', `name,count\n${`${'a'.repeat(500)},2\n`.repeat(10_000)}`, 20_000],
  ['application/x-ndjson', '{"name":"a","count":2}\n{"name":"b","count":3}\n', 5],
  ['application/json', JSON.stringify([ITEM, ITEM]), 4],
])('reads the rows of %s', async (type, body, total) => {
  expect(answer(await functions.total.post('/', type, body))).toEqual([200, { total }]);
});

it('names the field that does not fit', async () => {
  const reply = await functions.item.post('/', 'application/json', '{"name":"a","count":"x"}');
  expect([reply.status, reply.json().issues[0].path]).toEqual([422, 'count']);
});

it('leaves malformed JSON to the framework, which refuses it before the function runs', async () => {
  const reply = await functions.item.post('/', 'application/json', '{', { accept: 'application/json' });
  expect([reply.status, reply.type]).toEqual([400, 'text/html']);
});

it('has asked nothing of another host', () => {
  for (const each of Object.values(functions)) expect(each.output()).not.toContain(REFUSED);
});
