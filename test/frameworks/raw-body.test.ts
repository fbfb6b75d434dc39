// A host or middleware has read the body, and left its bytes as req.rawBody.
import { gzipSync } from 'node:zlib';
import express from 'express';
import { rows } from 'renderbind';
import { handler } from 'renderbind/express';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { field, MULTIPART, multipart } from '../support/multipart.js';
import { listen } from '../support/serve.js';

const GZIP = { 'content-encoding': 'gzip' };
const Count = z.object({ n: z.int() });
const verify = (req, _res, bytes) => Object.assign(req, { rawBody: bytes });
const both = async ({ bind, rawBody }) => [await bind(Count), Buffer.from(await rawBody()).toString()];

/** Serves a route behind parsers that keep the bytes, and a middleware that then changes the request. */
function behindParsers(change, fn = both, options = {}) {
  const parsers = [express.json({ verify }), express.raw({ verify, type: '*/*' })];
  const middleware = (req, _res, next) => next(void Object.assign(req, change));
  return listen(express().use(parsers, middleware, handler(options, fn)));
}

it.each([
  ['application/json', '{ "n": 1 }', {}],
  ['application/json', '{ "n": 1 }', { body: undefined }],
  ['text/xml', '<a><n>1</n></a>', {}],
  [MULTIPART, multipart(field('n', '1')).toString(), { body: undefined }],
])('binds %s and gives its bytes, which it does not unpack again', async (type, body, change) => {
  const api = await behindParsers(change);
  expect((await api.post('/', type, body)).json()).toEqual([{ n: 1 }, body]);
  expect((await api.post('/', type, gzipSync(body), GZIP)).json()).toEqual([{ n: 1 }, body]);
});

it.each([
  ['a value', { n: 2 }],
  ['bytes', Buffer.from('{"n":2}')],
])('binds what middleware has cleaned, as %s, and gives the bytes that were sent', async (_, body) => {
  const api = await behindParsers({ body });
  expect((await api.post('/', 'application/json', '{"n":1}')).json()).toEqual([{ n: 2 }, '{"n":1}']);
});

it.each([
  [[{ n: 2 }], 2],
  [undefined, 1],
])('takes rows from a parsed body where there is one: %j', async (body, n) => {
  const api = await behindParsers({ body }, async ({ bind }) => {
    for await (const row of await bind(rows(Count))) return row;
  });
  expect((await api.post('/', 'text/csv', 'n\n1\n')).json()).toEqual({ n });
});

it('holds the unpacked bytes to limits.body', async () => {
  const size = async ({ rawBody }) => (await rawBody()).length;
  const api = await behindParsers({}, size, { options: { limits: { body: 7 } } });
  expect((await api.post('/', 'application/json', gzipSync('{"n":1}'), GZIP)).text).toBe('7');
  expect((await api.post('/', 'application/json', '{"n":10}')).status).toBe(413);
});

it('knows an empty body that was packed', async () => {
  const api = await behindParsers({}, async ({ bind }) => ({ isEmpty: (await bind()) === undefined }));
  expect((await api.post('/', 'text/xml', gzipSync(''), GZIP)).json()).toEqual({ isEmpty: true });
});

it('does not take text for the bytes that were sent', async () => {
  const fault = (error) => error.message;
  const api = await behindParsers({ rawBody: '{"n":1}' }, ({ rawBody }) => rawBody().catch(fault));
  expect((await api.post('/', 'application/json', '{"n":1}')).text).toContain('already read the request body');
});

it('reads a body that nothing has read, whatever rawBody holds', async () => {
  const stale = (req, _res, next) => next(void verify(req, undefined, Buffer.from('{"n":2}')));
  const api = await listen(express().use(stale, handler(both)));
  expect((await api.post('/', 'application/json', '{"n":1}')).json()).toEqual([{ n: 1 }, '{"n":1}']);
});
