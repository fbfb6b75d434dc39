import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { ErrResponse, pass, render } from 'renderbind';
import { errorHandler, handler } from 'renderbind/express';
import { expect, it } from 'vitest';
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
  ['its own 503', [({ req }) => req.res.sendStatus(503)], [503, 503, 2]],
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
    ['2', '2', 1],
  ],
  ['errorHandler', [failing(402), (app, route) => app.use(route, errorHandler()), { forward: true }], [402, 402, 1]],
  ['its own error middleware', [failing(402), ownErrors, { forward: true }], [402, 409, 1]],
  ['its own error middleware, with a 429', [failing(429), ownErrors, { forward: true }], [429, 429, 2]],
])('never runs twice where the answer comes from %s', async (_name, given, expected) => {
  expect((await twice(...given)).outcome).toEqual(expected);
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
