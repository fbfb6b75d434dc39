import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import { setTimeout as sleep } from 'node:timers/promises';
import { Channel, drain } from 'renderbind';
import { createClient } from 'renderbind/client';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { mount } from '../support/adapters.js';
import { collect } from '../support/client.js';
import { eventsIn, lastIdIn, logging, NDJSON, SSE, watch } from '../support/events.js';
import { adapter, serve } from '../support/serve.js';

/** Longer than any test may take, so that a test fails if it has to wait for this. */
const NEVER = 600_000;
const slow = { tags: 'slow' };
/** Here the Fetch adapter is given only a Request, so it cannot reach a connection whose head has gone. */
const seesConnections = adapter !== 'fetch';

// The contract's files share one copy of the source, so a stream of an earlier file may still be open.
beforeAll(() => drain({ timeout: 0 }));

function routesFor(channel) {
  const { logged, options } = logging();
  const gate = {};
  gate.promise = new Promise((resolve) => Object.assign(gate, { resolve }));
  const signals = [];
  const finished = [];
  const noting = (generate) =>
    async function* (ctx) {
      signals.push(ctx.signal);
      try {
        yield* generate(ctx);
      } finally {
        finished.push(ctx.path);
      }
    };
  const functions = {
    '/plain': (ctx) => channel.subscribe(ctx),
    '/mapped': (ctx) => channel.subscribe(ctx, { map: (value) => value }),
    '/wrapped': noting((ctx) => channel.subscribe(ctx)),
    '/looped': noting(async function* (ctx) {
      for await (const item of channel.subscribe(ctx)) yield item;
      yield 'after the end';
    }),
    '/gated': noting(async function* () {
      yield 1;
      await gate.promise;
      yield 2;
    }),
    '/endless': noting(async function* ({ signal }) {
      yield 1;
      await sleep(NEVER, undefined, { signal });
    }),
    '/unstarted': noting(async function* () {
      yield await gate.promise;
    }),
    '/no-content': noting(async function* (ctx) {
      ctx.status(204);
      yield await gate.promise;
    }),
    '/was-subscribed': noting(async function* (ctx) {
      for await (const item of channel.subscribe(ctx)) {
        yield item;
        break;
      }
      yield 'left';
      yield await gate.promise;
    }),
    '/download': noting(async function* () {
      for (;;) yield Buffer.alloc(65_536);
    }),
    '/file': () => new File([Buffer.alloc(2 ** 24)], 'large.bin'),
    '/own-header': noting(async function* (ctx) {
      const item = await gate.promise;
      ctx.setHeader('connection', 'keep-alive');
      yield item;
    }),
    '/small': () => 'small',
  };
  const routes = Object.fromEntries(Object.entries(functions).map(([path, fn]) => [path, [options, fn]]));
  return { routes, logged, signals, finished, release: () => gate.resolve(2) };
}

/** A server and a client that both keep connections for good. */
async function station(channel = new Channel()) {
  const { routes, ...probes } = routesFor(channel);
  const api = await serve(routes);
  api.server.keepAliveTimeout = NEVER;
  const agent = new http.Agent({ keepAlive: true });
  const printed = vi.spyOn(console, 'error');
  onTestFinished(() => {
    agent.destroy();
    printed.mockRestore();
  });
  const open = (path, headers = {}) =>
    new Promise((resolve, reject) => http.get(api.origin + path, { agent, headers }, resolve).on('error', reject));
  return {
    ...probes,
    origin: api.origin,
    server: api.server,
    channel,
    open,
    tune: async (path, accept = SSE, headers = {}) => watch(await open(path, { accept, ...headers })),
    close: () => new Promise((resolve) => api.server.close(resolve)),
    complaints: () => [...probes.logged, ...printed.mock.calls],
  };
}

/** Keeps a drain running until `finish` is called. */
async function duringDrain(api) {
  const held = await api.tune('/gated', NDJSON, { connection: 'close' });
  const drained = drain({ timeout: NEVER });
  return () => Promise.all([api.release(), held.ended, drained]);
}

describe.each(['/plain', '/mapped', '/wrapped', '/looped'])('a subscription at %s', (path) => {
  it.each(['before', 'after'])('ends without EOF, and lets a close() %s the drain finish', async (order) => {
    const api = await station();
    const seen = await api.tune(path);
    const id = await api.channel.publish(1);
    await seen.until('data: 1');
    const closed = order === 'before' && api.close();
    await drain({ timeout: NEVER });
    await (closed || api.close());
    expect(await seen.ended).toBe(true);
    expect(seen.events()).toEqual([['data', 1]]);
    expect(lastIdIn(seen.text)).toBe(id);
    expect(api.complaints()).toEqual([]);
  });

  it.each([NDJSON, 'application/json', 'text/csv'])('is cut as %s, so that it does not look complete', async (type) => {
    const api = await station();
    const tuning = api.tune(path, type);
    await once(api.server, 'request');
    await sleep(5);
    await api.channel.publish({ n: 7 });
    const seen = await tuning;
    await seen.until('7');
    await Promise.all([api.close(), drain({ timeout: NEVER })]);
    expect(await seen.ended).toBe(false);
    expect(seen.text).not.toMatch(/]|after the end/);
    expect(api.complaints()).toEqual([]);
  });

  it('is answered with an empty 200 during a drain, since a browser gives up at an error status', async () => {
    const api = await station();
    const finish = await duringDrain(api);
    const reply = await collect(await api.open(path, { accept: SSE }));
    expect(reply).toMatchObject({ status: 200, type: SSE, complete: true, headers: { connection: 'close' } });
    expect(eventsIn(reply.text)).toEqual([]);
    await finish();
    expect(api.complaints()).toEqual([]);
  });
});

describe('a subscription', () => {
  it('gets an id to resume from, even if it begins during a drain, and works as before afterwards', async () => {
    const api = await station();
    const finish = await duringDrain(api);
    const turnedAway = await collect(await api.open('/plain'));
    await api.channel.publish('meanwhile');
    await finish();
    const seen = await api.tune('/plain', SSE, { 'last-event-id': lastIdIn(turnedAway.text) });
    await api.channel.publish('later');
    api.channel.close();
    await seen.ended;
    expect(seen.events()).toEqual([
      ['data', 'meanwhile'],
      ['data', 'later'],
      ['EOF', null],
    ]);
  });

  it('gets no EOF from a channel that is closed once the drain has begun', async () => {
    const api = await station();
    const early = await api.tune('/plain');
    const finish = await duringDrain(api);
    api.channel.close();
    const late = await api.tune('/plain');
    await Promise.all([early.ended, late.ended, finish()]);
    expect([early.events(), late.events()]).toEqual([[], []]);
  });

  it('has its generator ended and its signal aborted by the time the drain resolves', async () => {
    const api = await station();
    await api.tune('/looped');
    await drain();
    expect([api.finished, api.signals[0].aborted]).toEqual([['/looped'], true]);
  });

  it('is cut while its generator waits for the first event', async () => {
    const api = await station();
    const outcome = api.open('/wrapped', { accept: NDJSON }).then(collect, () => ({ complete: false }));
    await expect.poll(() => api.signals).toHaveLength(1);
    await Promise.all([api.close(), drain({ timeout: NEVER })]);
    expect((await outcome).complete).toBe(false);
    expect(api.complaints()).toEqual([]);
  });

  it.runIf(seesConnections)('is cut if its client does not read', slow, async () => {
    const api = await station(new Channel({ buffer: 2 ** 26 }));
    const response = await api.open('/plain');
    for (let count = 0; count < 16; count++) await api.channel.publish('x'.repeat(2 ** 20));
    await Promise.all([api.close(), drain({ timeout: NEVER })]);
    expect((await collect(response)).complete).toBe(false);
    expect(api.complaints()).toEqual([]);
  });

  it('is resumed by the typed client, with nothing lost or repeated', slow, async () => {
    const api = await station();
    const items = createClient({ baseUrl: api.origin }).items('GET /plain', { headers: { accept: SSE } });
    const first = items.next();
    await once(api.server, 'request');
    await sleep(5);
    await api.channel.publish(1);
    expect((await first).value).toBe(1);
    await drain();
    await api.channel.publish(2);
    expect((await items.next()).value).toBe(2);
    api.channel.close();
    expect((await items.next()).done).toBe(true);
  });
});

describe('another stream', () => {
  it.each([
    [SSE, 'event: data\ndata: 1\n\nevent: data\ndata: 2\n\nevent: EOF\ndata: null\n\n'],
    [NDJSON, '1\n2\n'],
  ])('may finish as %s, and then its connection closes', async (type, text) => {
    const api = await station();
    const seen = await api.tune('/gated', type);
    const closed = api.close();
    const drained = drain({ timeout: NEVER });
    expect(await Promise.race([drained, sleep(20, 'waiting')])).toBe('waiting');
    api.release();
    await drained;
    expect([await seen.ended, seen.text, api.signals[0].aborted]).toEqual([true, text, false]);
    if (!seesConnections) api.server.closeIdleConnections();
    await closed;
  });

  it('may finish if its subscription is over', async () => {
    const api = await station();
    const seen = await api.tune('/was-subscribed');
    await api.channel.publish(1);
    await seen.until('left');
    await Promise.all([drain({ timeout: NEVER }), sleep(10).then(api.release), seen.ended]);
    expect(seen.events().map(([, value]) => value)).toEqual([1, 'left', 2, null]);
  });

  it.each([SSE, NDJSON])('is cut as %s after the timeout', async (type) => {
    const api = await station();
    const seen = await api.tune('/endless', type);
    await Promise.all([api.close(), drain({ timeout: 10 })]);
    expect([await seen.ended, api.finished, api.signals[0].aborted]).toEqual([false, ['/endless'], true]);
    expect(seen.text).not.toMatch(/EOF|error/);
    expect(api.complaints()).toEqual([]);
  });

  it('may give its first item during the drain', async () => {
    const api = await station();
    const opening = api.open('/unstarted', { accept: NDJSON });
    await expect.poll(() => api.signals).toHaveLength(1);
    const done = Promise.all([api.close(), drain({ timeout: NEVER })]);
    api.release();
    expect(await collect(await opening)).toMatchObject({ text: '2\n', complete: true });
    await done;
  });

  it.runIf(seesConnections)('has its connection closed though it asks for keep-alive', async () => {
    const api = await station();
    const opening = api.open('/own-header', { accept: NDJSON });
    await expect.poll(() => api.signals).toHaveLength(1);
    const done = Promise.all([api.close(), drain({ timeout: NEVER })]);
    api.release();
    expect(await collect(await opening)).toMatchObject({ text: '2\n', complete: true });
    await done;
  });

  it.runIf(seesConnections)('may finish if it is a download that is under way', slow, async () => {
    const api = await station();
    const response = await api.open('/file');
    const drained = drain({ timeout: NEVER });
    expect(await Promise.race([drained, sleep(50, 'waiting')])).toBe('waiting');
    const [{ complete, bytes }] = await Promise.all([collect(response), drained.then(api.close)]);
    expect([complete, bytes.length]).toEqual([true, 2 ** 24]);
  });

  it('is cut if it gives no first item in time, though it ignores its signal', async () => {
    const api = await station();
    const outcome = api.open('/unstarted', { accept: NDJSON }).then(collect, () => ({ complete: false }));
    await expect.poll(() => api.signals).toHaveLength(1);
    await Promise.all([api.close(), drain({ timeout: 0 })]);
    expect((await outcome).complete).toBe(false);
    expect(api.complaints()).toEqual([]);
  });

  it('is a 503 in that case if its status has no body to cut', async () => {
    const api = await station();
    const opening = api.open('/no-content', { accept: NDJSON });
    await expect.poll(() => api.signals).toHaveLength(1);
    await drain({ timeout: 0 });
    expect((await collect(await opening)).status).toBe(503);
  });

  it('is waited for and cut if it begins during the drain, while small requests are answered', async () => {
    const api = await station();
    const finish = await duringDrain(api);
    const late = await api.tune('/endless', NDJSON);
    expect((await collect(await api.open('/small'))).json()).toBe('small');
    const finishing = finish();
    expect(await Promise.race([finishing, sleep(20, 'waiting')])).toBe('waiting');
    // Of two drains, the one whose time is up first cuts, and both resolve.
    await Promise.all([drain({ timeout: 0 }), finishing]);
    expect(await late.ended).toBe(false);
  });

  it.runIf(seesConnections)('is cut if it is a download that its client has paused', slow, async () => {
    const api = await station();
    const response = await api.open('/download');
    await Promise.all([api.close(), drain({ timeout: 200 })]);
    expect([(await collect(response)).complete, api.finished]).toEqual([false, ['/download']]);
    expect(api.complaints()).toEqual([]);
  });

  it('is not waited for once it has ended or its client has left', async () => {
    const api = await station();
    api.release();
    await (await api.tune('/gated', NDJSON)).ended;
    (await api.tune('/endless', NDJSON)).leave();
    await expect(drain({ timeout: NEVER })).resolves.toBeUndefined();
  });
});

// Express does not run on Node's HTTP/2 server.
describe.skipIf(adapter.startsWith('express'))('over HTTP/2', () => {
  it('ends a subscription, lets a stream of the same session finish, cuts another, and closes', async () => {
    const { routes, release, logged } = routesFor(new Channel());
    const server = http2.createServer(await mount[adapter](routes)).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const session = http2.connect(`http://127.0.0.1:${server.address().port}`);
    const spies = [vi.spyOn(console, 'error'), vi.spyOn(process, 'emitWarning')];
    onTestFinished(() => {
      session.destroy();
      for (const spy of spies) spy.mockRestore();
    });
    const streams = ['/plain', '/gated', '/endless'].map((path) => session.request({ ':path': path, accept: SSE }));
    const outcomes = streams.map((stream) => {
      let text = '';
      stream.on('error', () => {}).on('data', (chunk) => (text += chunk));
      return new Promise((resolve) => stream.on('close', () => resolve([eventsIn(text).length, stream.rstCode])));
    });
    await Promise.all(streams.map((stream) => once(stream, 'data')));
    const closed = new Promise((resolve) => server.close(resolve));
    await Promise.all([drain({ timeout: 100 }), release()]);
    expect(await Promise.all(outcomes)).toEqual([
      [0, http2.constants.NGHTTP2_NO_ERROR],
      [3, http2.constants.NGHTTP2_NO_ERROR],
      [1, http2.constants.NGHTTP2_INTERNAL_ERROR],
    ]);
    if (!seesConnections) session.close();
    await closed;
    expect([...logged, ...spies.flatMap((spy) => spy.mock.calls)]).toEqual([]);
  });
});
