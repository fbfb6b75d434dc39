import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import multer from 'multer';
import { ErrResponse, pass, render } from 'renderbind';
import { errorHandler, handler } from 'renderbind/express';
import { handler as onHono } from 'renderbind/hono';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { gate } from '../support/key-contract.js';
import { file, MULTIPART, multipart } from '../support/multipart.js';
import { listen } from '../support/serve.js';

let scopes = 0;

/** Sends one request twice to an app that `arrange` sets up around a route. Gives both answers, and the number of runs. */
async function twice(fn, arrange = (app, route) => app.use(route), options = {}) {
  const scope = scopes++;
  const idempotency = { scope: () => scope };
  let runs = 0;
  const app = express();
  const counted = (ctx) => {
    runs++;
    return fn(ctx);
  };
  arrange(app, handler({ idempotency, options: { errors: { log() {}, ...options } } }, counted), idempotency);
  const api = await listen(app);
  const send = async (body = '{"a":1}') => {
    const reply = await api.post('/', 'application/json', body, { 'idempotency-key': 'k' });
    return reply.status === 200 ? reply.text : reply.status;
  };
  const answers = [await send(), await send()];
  return { send, outcome: [...answers, runs] };
}

const failing = (status) => () => Promise.reject(new ErrResponse(status));
const ownErrors = (app, route) => app.use(route, (error, _req, res, _next) => res.sendStatus(error.status));

it.each([
  ['res.json', [({ req }) => req.res.json(1)], ['1', 409, 1]],
  ['its own 503', [({ req }) => req.res.sendStatus(503)], [503, 409, 1]],
  ['the render helper', [({ req }) => render(req, req.res, 1)], ['1', '1', 1]],
  ['a plain route after pass', [() => pass, (app, route) => app.use(route, (_req, res) => res.json(1))], ['1', 409, 1]],
  [
    'a later handler with the same option',
    [
      () => pass,
      (app, route, idempotency) =>
        app.use(
          route,
          handler({ idempotency }, () => sleep(1, 2)),
        ),
    ],
    ['2', 409, 1],
  ],
  ['errorHandler', [failing(402), (app, route) => app.use(route, errorHandler()), { forward: true }], [402, 402, 1]],
  ['its own error middleware', [failing(402), ownErrors, { forward: true }], [402, 409, 1]],
  ['its own error middleware, with a 429', [failing(429), ownErrors, { forward: true }], [429, 429, 2]],
])('never runs twice where the answer comes from %s', async (_name, given, expected) => {
  expect((await twice(...given)).outcome).toEqual(expected);
});

it.each([
  ['by itself', (_req, res) => res.sendStatus(503)],
  ['through errorHandler', (req, res) => errorHandler()(new ErrResponse(503, '', { log() {} }), req, res, () => {})],
])('holds the key and the upload while the function runs, where a timeout answers %s', async (_name, answer) => {
  const { opened, open } = gate();
  const sizes = [];
  const options = { body: z.file(), idempotency: { scope: () => answer.toString() } };
  const route = handler(options, async ({ req, body }) => {
    answer(req, req.res);
    await opened;
    sizes.push((await body.arrayBuffer()).byteLength);
  });
  const api = await listen(express().use(route));
  const send = async () => {
    const reply = await api.post('/', 'image/png', Buffer.alloc(2 ** 20 + 1), { 'idempotency-key': 'k' });
    return [reply.status, reply.headers['retry-after']];
  };
  expect([await send(), await send()]).toEqual([
    [503, undefined],
    [409, '1'],
  ]);
  open();
  await expect.poll(send).toEqual([409, undefined]);
  expect(sizes).toEqual([2 ** 20 + 1]);
});

it.each([
  [
    'an HTTPException with a response',
    () => new HTTPException(429, { res: new Response('no', { status: 429 }) }),
    false,
  ],
  ['an error that is forwarded', () => new ErrResponse(429), true],
])('frees the key on Hono for a 429 in %s', async (name, error, forward) => {
  const options = { idempotency: { scope: () => name }, options: { errors: { forward, log() {} } } };
  const app = new Hono().onError((_error, c) => c.text('no', 429));
  app.post(
    '/',
    onHono(options, () => Promise.reject(error())),
  );
  const send = async () => (await app.request('/', { method: 'POST', headers: { 'idempotency-key': 'k' } })).status;
  expect([await send(), await send()]).toEqual([429, 429]);
});

it('compares an upload that a guard has bound, and refuses one that multer has taken', async () => {
  const options = { idempotency: { scope: () => 'uploads' }, options: { errors: { expose: true, log() {} } } };
  const app = express().post(
    '/multer',
    multer().single('scan'),
    handler(options, () => 1),
  );
  const api = await listen(
    app.post(
      '/guard',
      handler({ ...options, before: (ctx) => ctx.bind().then(() => {}) }, () => 1),
    ),
  );
  const send = (path, content) =>
    api.post(path, MULTIPART, multipart(file('scan', 'a', content)), { 'idempotency-key': path });
  const statuses = [];
  for (const content of 'aab') statuses.push((await send('/guard', content)).status);
  expect([statuses, (await send('/multer', 'a')).json().error]).toEqual([
    [200, 200, 422],
    expect.stringContaining('another parser'),
  ]);
});

it('compares what an earlier parser has made of a body', async () => {
  const { send, outcome } = await twice(
    ({ req }) => req.body,
    (app, route) => app.use(express.json(), route),
  );
  expect([outcome, await send('{"a":2}')]).toEqual([['{"a":1}', '{"a":1}', 1], 422]);
});

it('sends a slow Response whole, without keeping it', { tags: 'slow' }, async () => {
  async function* slow() {
    yield Buffer.from('a');
    yield await sleep(1200, Buffer.from('b'));
  }
  expect((await twice(() => new Response(slow()))).outcome).toEqual(['ab', 409, 1]);
});

it('cuts a Response that fails halfway, and does not keep its start', async () => {
  async function* broken() {
    yield Buffer.from('a');
    await sleep(1);
    throw new Error('broken');
  }
  const route = handler(
    { idempotency: { scope: () => 'cut' }, options: { errors: { log() {} } } },
    () => new Response(broken()),
  );
  const api = await listen(express().use(route));
  const send = () => api.send('POST', '/', { 'idempotency-key': 'k' });
  expect([await send(), await send()]).toMatchObject([{ text: 'a', complete: false }, { status: 409 }]);
});
