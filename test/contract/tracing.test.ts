import { AsyncLocalStorage } from 'node:async_hooks';
import { tracingChannel } from 'node:diagnostics_channel';
import { setImmediate } from 'node:timers/promises';
import { ErrResponse, guard } from 'renderbind';
import { expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { NDJSON } from '../support/events.js';
import { serve } from '../support/serve.js';

const STEPS = ['bind', 'handler', 'render'];
const EVENTS = ['start', 'end', 'error', 'asyncStart', 'asyncEnd'];
const passed = (step) => ['start', 'end', 'asyncStart', 'asyncEnd'].map((event) => `${step} ${event}`);
const failed = (step) => EVENTS.map((event) => `${step} ${event}`);

/** Subscribes until the test ends. Gives the events, and the last message of each. */
function subscribe() {
  const [events, messages] = [[], {}];
  for (const step of STEPS) {
    const channel = tracingChannel(`renderbind.${step}`);
    const hear = (event) => (message) => {
      events.push(`${step} ${event}`);
      messages[`${step} ${event}`] = message;
    };
    const subscribers = Object.fromEntries(EVENTS.map((event) => [event, hear(event)]));
    channel.subscribe(subscribers);
    onTestFinished(() => void channel.unsubscribe(subscribers));
  }
  return { events, messages };
}

/** Binds a store, which holds the name of the running step, until the test ends. */
function bindStep() {
  for (const step of STEPS) {
    const { start } = tracingChannel(`renderbind.${step}`);
    start.bindStore(store, () => step);
    onTestFinished(() => void start.unbindStore(store));
  }
  // A store that has been used slows every promise of the process.
  onTestFinished(() => store.disable());
}

const store = new AsyncLocalStorage();
const running = () => store.getStore() ?? 'none';
const bug = new Error('a bug');
const throwBug = () => {
  throw bug;
};
const Note = z.object({ text: z.string() });
const options = { errors: { log: () => {} } };

const api = await serve({
  '/notes': [{ body: Note }, ({ body }) => body],
  '/plain': () => 1,
  '/binds': async ({ bind }) => await bind(Note),
  '/guarded': [{ before: guard(() => false), body: Note }, () => 1],
  '/authorized': [{ authorize: () => false }, () => 1],
  '/throws': [{ options }, throwBug],
  '/returns-error': () => new ErrResponse(404),
  '/bad-hook': [{ options }, () => ({ render: throwBug })],
  '/versioned': ({ checkVersion }) => checkVersion(1) ?? 1,
  '/stream': async function* () {
    yield running();
    await setImmediate();
    yield 2;
  },
  '/stores': [
    {
      before: ({ state }) => void Object.assign(state, { before: running() }),
      authorize: ({ state }) => Boolean(Object.assign(state, { authorize: running() })),
      body: Note.transform(running),
    },
    async ({ state, body }) => {
      await setImmediate();
      return { ...state, body, fn: running(), render: ({ setHeader }) => setHeader('x-hook', running()) };
    },
  ],
});
const post = (path, text = 'a') => api.post(path, 'application/json', JSON.stringify({ text }));

it('publishes the three steps in order, with the context of the request', async () => {
  const { events, messages } = subscribe();
  expect((await post('/notes')).json()).toEqual({ text: 'a' });
  expect(events).toEqual(STEPS.flatMap(passed));
  const contexts = new Set(Object.values(messages).map(({ ctx }) => ctx));
  expect([...contexts].map(({ method, path }) => [method, path])).toEqual([['POST', '/notes']]);
});

it.for([
  ['a route without input', '/plain', 200, [passed('handler'), passed('render')]],
  ['a guard that refuses', '/guarded', 403, [passed('render')]],
  ['an authorize that refuses', '/authorized', 403, [failed('bind'), passed('render')]],
  ['an invalid body', '/notes', 422, [failed('bind'), passed('render')]],
  ['a function that throws', '/throws', 500, [failed('handler'), passed('render')]],
  ['a hook that throws', '/bad-hook', 500, [passed('handler'), failed('render'), passed('render')]],
  ['an error that is returned', '/returns-error', 404, [passed('handler'), passed('render')]],
])('publishes the steps of %s', async ([, path, status, steps]) => {
  const { events } = subscribe();
  expect([(await post(path, 5)).status, events]).toEqual([status, steps.flat()]);
});

it('gives the error that was thrown, and the result', async () => {
  const { messages } = subscribe();
  await api.get('/throws');
  expect(messages['handler error'].error).toBe(bug);
  await api.get('/returns-error');
  expect(messages['handler asyncEnd'].result.statusCode).toBe(404);
});

it('publishes a call of ctx.bind inside the function', async () => {
  const { events } = subscribe();
  expect((await post('/binds')).json()).toEqual({ text: 'a' });
  expect(events.filter((event) => / (start|asyncEnd)/.test(event)).join(', ')).toBe(
    'handler start, bind start, bind asyncEnd, handler asyncEnd, render start, render asyncEnd',
  );
});

it('takes a 304 for no failure', async () => {
  const { etag } = (await api.get('/versioned')).headers;
  const { events } = subscribe();
  expect((await api.get('/versioned', undefined, { 'if-none-match': etag })).status).toBe(304);
  expect(events).toEqual([...passed('handler'), ...passed('render')]);
});

it('runs each step in its store, with no other subscriber', async () => {
  bindStep();
  const reply = await post('/stores');
  expect(reply.json()).toEqual({ before: 'none', authorize: 'bind', body: 'bind', fn: 'handler' });
  expect(reply.headers['x-hook']).toBe('render');
});

it('starts a stream in one step of rendering, and sends all of it', async () => {
  bindStep();
  const { events } = subscribe();
  expect((await api.get('/stream', NDJSON)).text).toBe('"render"\n2\n');
  expect(events).toEqual([...passed('handler'), ...passed('render')]);
});
