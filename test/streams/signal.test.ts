import { getEventListeners } from 'node:events';
import { Channel } from 'renderbind';
import { expect, it, onTestFinished, vi } from 'vitest';
import { lastIdIn, logging, NDJSON, SSE, tune } from '../support/events.js';
import { serve } from '../support/serve.js';

const EOF = ['EOF', null];

async function station(signal, map = undefined) {
  const channel = new Channel();
  const { logged, options } = logging();
  const api = await serve({
    '/own': [options, (ctx) => channel.subscribe(ctx, { signal, map })],
    '/wrapped': async function* (ctx) {
      yield* channel.subscribe(ctx, { signal, map });
    },
    '/other': (ctx) => channel.subscribe(ctx),
  });
  return { ...api, channel, logged };
}

it.each(['/own', '/wrapped'])('ends the subscription at %s with EOF, and no other', async (path) => {
  const session = new AbortController();
  const api = await station(session.signal);
  const [own, other] = [await tune(api, path), await tune(api, '/other')];
  await api.channel.publish(1);
  await own.until('data: 1');
  session.abort();
  await api.channel.publish(2);
  await Promise.all([own.ended, other.until('data: 2')]);
  expect(own.events()).toEqual([['data', 1], EOF]);
});

it('gives no events, not even those that were missed, if it has aborted already', async () => {
  const api = await station(AbortSignal.abort());
  const id = await api.channel.publish(1);
  await api.channel.publish(2);
  expect((await api.get('/own', SSE, { 'last-event-id': id })).text).toBe(':\n\nevent: EOF\ndata: null\n\n');
  expect((await api.get('/own', 'application/json', { 'last-event-id': id })).json()).toEqual([]);
});

it.each([
  [SSE, false],
  [SSE, true],
  [NDJSON, false],
])('sends no event of %s that waits or is being mapped (channel closed: %s)', async (type, isClosed) => {
  const session = new AbortController();
  let resume: (() => void) | undefined;
  const map = (value) => (value === 'first' ? value : new Promise((resolve) => (resume = () => resolve(value))));
  const api = await station(session.signal, map);
  const seen = await tune(api, '/own', type);
  const id = await api.channel.publish('first');
  for (const value of ['secret 1', 'secret 2']) await api.channel.publish(value);
  await expect.poll(() => resume).toBeDefined();
  if (isClosed) api.channel.close();
  session.abort();
  resume();
  expect(await seen.ended).toBe(true);
  if (type === SSE) expect([seen.events(), lastIdIn(seen.text)]).toEqual([[['data', 'first'], EOF], id]);
  else expect(seen.text).toBe('"first"\n');
});

it('can be shared by many subscriptions without a warning, and keeps no listener once they have ended', async () => {
  const warned = vi.spyOn(process, 'emitWarning');
  onTestFinished(() => warned.mockRestore());
  const session = new AbortController();
  const api = await station(session.signal);
  const join = () => Promise.all(Array.from({ length: 15 }, () => tune(api, '/own')));
  for (const seen of await join()) seen.leave();
  await expect.poll(() => getEventListeners(session.signal, 'abort')).toEqual([]);
  const [leaver, ...stayers] = await join();
  leaver.leave();
  await leaver.ended;
  session.abort();
  await Promise.all(stayers.map((seen) => seen.ended));
  expect(stayers.map((seen) => seen.events())).toEqual(Array(14).fill([EOF]));
  expect(warned).not.toHaveBeenCalled();
});

it.each([new AbortController(), null, { aborted: false }])('refuses %o as a signal', async (signal) => {
  const api = await station(signal);
  expect((await api.get('/own')).status).toBe(500);
  expect(api.logged[0].message).toContain('signal must be an AbortSignal');
});
