import { Channel, cloneDefault, ErrResponse, event, redirect } from 'renderbind';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { eventsIn, lastIdIn, logging, NDJSON, SSE, tune } from '../support/events.js';
import { serve } from '../support/serve.js';

const Id = z.object({ id: z.number() });
const Ids = z.array(Id);
const row = (id) => ({ id, name: 'ada', hash: 'hunter2' });
const { options, logged } = logging();
const shapes = cloneDefault({ errors: { log: () => {} } });
shapes.setResponder('text/x-shape', (_value, ctx) => String(ctx.shape?.kind));
const channel = new Channel();
const subscribe = (ctx) => channel.subscribe(ctx);
async function* rows() {
  yield row(1);
  yield event(row(2), { name: 'second' });
}
const api = await serve({
  '/one': [{ returns: Id, controller: shapes }, () => row(1)],
  '/error': [{ returns: Id, controller: shapes }, () => new ErrResponse(409, 'Taken')],
  '/redirect': [{ returns: Id }, () => redirect('/one')],
  '/bytes': [{ returns: Id }, () => Buffer.from('abc')],
  '/stream': [{ returns: Ids }, rows],
  '/no-list': [{ ...options, returns: Id }, rows],
  '/no-list-channel': [{ ...options, returns: Id }, subscribe],
  '/ids': [{ ...options, returns: Ids }, subscribe],
  '/names': [{ returns: z.array(z.object({ name: z.string() })) }, subscribe],
  '/mapped': [{ returns: Ids }, (ctx) => channel.subscribe(ctx, { map: ({ id }) => row(-id) })],
  '/checked': [{ returns: Ids, options: { validateResponses: true } }, subscribe],
  '/whole': subscribe,
});

it('cuts data, and lets errors, redirects and bytes go by', async () => {
  expect((await api.get('/one')).text).toBe('{"id":1}');
  expect((await api.get('/error')).json()).toMatchObject({ error: 'Taken' });
  expect((await api.get('/redirect')).headers.location).toBe('/one');
  expect((await api.get('/bytes')).text).toBe('abc');
});

it('tells a responder the shape, except for an error', async () => {
  expect((await api.get('/one', 'text/x-shape')).text).toBe('object');
  expect((await api.get('/error', 'text/x-shape')).text).toBe('undefined');
});

it('cuts each item of a stream', async () => {
  expect((await api.get('/stream', NDJSON)).text).toBe('{"id":1}\n{"id":2}\n');
  expect(eventsIn((await api.get('/stream', SSE)).text)[1]).toEqual(['second', { id: 2 }]);
});

it.each(['/no-list', '/no-list-channel'])('refuses a stream where no list is declared: %s', async (path) => {
  expect((await api.get(path, SSE)).status).toBe(500);
  expect(logged.at(-1).message).toContain('no list');
});

it('gives each route of a channel its own fields, live and on resuming', async () => {
  const expected = {
    '/ids': { id: 1 },
    '/names': { name: 'ada' },
    '/mapped': { id: -1 },
    '/checked': { id: 1 },
    '/whole': row(1),
  };
  const paths = Object.keys(expected);
  const live = await Promise.all(paths.map((path) => tune(api, path)));
  await Promise.all(live.map((seen) => seen.until('id: ')));
  const start = lastIdIn(live[0].text);
  await channel.publish(row(1));
  const resumed = await Promise.all(paths.map((path) => tune(api, path, SSE, start)));
  for (const [index, seen] of [...live, ...resumed].entries()) {
    await seen.until('data: ');
    expect(seen.events().map(([, data]) => data)).toEqual([expected[paths[index % paths.length]]]);
    seen.leave();
  }
});

it('ends only the streams that cannot cut an event', async () => {
  const [ids, names] = await Promise.all([tune(api, '/ids'), tune(api, '/names')]);
  await Promise.all([ids.until('id: '), names.until('id: ')]);
  await channel.publish({ id: row(1), name: 'ada' });
  await Promise.all([ids.ended, names.until('{"name":"ada"}')]);
  expect(ids.events().map(([name]) => name)).toEqual(['error']);
  expect(ids.text).not.toContain('hunter2');
  names.leave();
});
