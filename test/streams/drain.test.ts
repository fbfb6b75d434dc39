// What test/contract/drain.test.ts cannot say of every adapter.
import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import Fastify from 'fastify';
import { Channel, drain } from 'renderbind';
import * as onFastify from 'renderbind/fastify';
import { handler, router } from 'renderbind/fetch';
import { expect, it, onTestFinished } from 'vitest';
import { fetchListener } from '../support/adapters.js';
import { clientFor } from '../support/client.js';
import { eventsIn, NDJSON, tune, watch } from '../support/events.js';
import { listen } from '../support/serve.js';

const NEVER = 600_000;

it.each([
  [{ timeout: -1 }, 'timeout must be a whole number'],
  [{ timeout: '10s' }, 'timeout must be a whole number'],
  [{ timeout: 2 ** 31 }, 'timeout must be a whole number'],
  [{ timeOut: 1 }, 'There is no option timeOut'],
  [5000, 'The options must be an object'],
])('refuses %j, and ends nothing', async (options, message) => {
  const channel = new Channel();
  const response = await handler((ctx) => channel.subscribe(ctx))(new Request('http://localhost/'));
  await expect(drain(options)).rejects.toThrow(message);
  channel.close();
  expect(eventsIn(await response.text())).toEqual([['EOF', null]]);
});

it("lets Fastify's own close() finish", async () => {
  const channel = new Channel();
  const app = Fastify().register(onFastify.plugin);
  app.get(
    '/',
    onFastify.handler((ctx) => channel.subscribe(ctx)),
  );
  await app.listen({ host: '127.0.0.1', port: 0 });
  const seen = await tune(clientFor(app.server.address().port), '/');
  const injected = await app.inject({ url: '/', payloadAsStream: true });
  await Promise.all([app.close(), drain({ timeout: NEVER })]);
  expect([await seen.ended, seen.events()]).toEqual([true, []]);
  expect(eventsIn(Buffer.concat(await injected.stream().toArray()).toString())).toEqual([]);
});

const twoItems = handler(async function* () {
  yield 1;
  await sleep(50);
  yield 2;
});

it.each([
  ['handler', twoItems],
  ['router', router({ 'GET /': twoItems })],
])("closes the connection of a Fetch %s that gets the second argument of Hono's server", async (_name, answer) => {
  const { server, origin } = await listen(await fetchListener(answer));
  server.keepAliveTimeout = NEVER;
  const agent = new http.Agent({ keepAlive: true });
  onTestFinished(() => agent.destroy());
  const seen = watch(await new Promise((resolve) => http.get(origin, { agent, headers: { accept: NDJSON } }, resolve)));
  await Promise.all([new Promise((resolve) => server.close(resolve)), drain()]);
  expect([await seen.ended, seen.text]).toEqual([true, '1\n2\n']);
});

it('does not wait for a handler that has subscribed and never answers', { tags: 'slow' }, async () => {
  const channel = new Channel();
  let signal: AbortSignal | undefined;
  const answer = handler((ctx) => {
    channel.subscribe(ctx);
    signal = ctx.signal;
    return new Promise(() => {});
  });
  const api = await listen(await fetchListener(answer));
  const outcome = api.get('/').catch((error) => error.code);
  await expect.poll(() => signal).toBeDefined();
  await drain({ timeout: NEVER });
  expect([await outcome, signal.aborted]).toEqual(['ECONNRESET', true]);
});

it('does not keep a Fetch Response that was dropped unread, or wait for it', { tags: 'slow' }, async () => {
  setFlagsFromString('--expose-gc');
  const collectGarbage = runInNewContext('gc');
  let held: WeakRef<object>;
  const download = handler(async function* (ctx) {
    held = new WeakRef(ctx);
    for (;;) yield Buffer.alloc(65_536);
  });
  await download(new Request('http://localhost/')).then(() => {});
  const isAlive = () => {
    collectGarbage();
    return held.deref() !== undefined;
  };
  await expect.poll(isAlive).toBe(false);
  await drain({ timeout: NEVER });
});
