import { handler } from 'renderbind/fetch';
import { expect, it, vi } from 'vitest';
import { z } from 'zod';

const request = (params = undefined) => Object.assign(new Request('http://localhost/'), params && { params });
const echo = handler((ctx) => ctx.params);
const seen = async (...args) => (await echo(...args)).json();

it.each([
  ['an object', (params) => params],
  ['a promise', (params) => Promise.resolve(params)],
])('binds the params of a second argument that are %s', async (_, wrap) => {
  const route = handler({ params: z.object({ id: z.int(), path: z.array(z.string()) }) }, (ctx) => ctx.params);
  const reply = await route(request(), { params: wrap({ id: '7', path: ['a', 'b'] }) });
  expect(await reply.json()).toEqual({ id: 7, path: ['a', 'b'] });
});

it('has them before the first step runs', async () => {
  const before = vi.fn((ctx) => void expect(ctx.params).toEqual({ id: '7' }));
  const reply = await handler({ before }, () => 1)(request(), { params: Promise.resolve({ id: '7' }) });
  expect([reply.status, before.mock.calls.length]).toEqual([200, 1]);
});

it.each([[[]], [[{}]], [[{ params: { id: '7' } }]]])('waits for nothing where nothing is promised: %j', (rest) => {
  const fn = vi.fn(() => 1);
  handler(fn)(request(), ...rest);
  expect(fn).toHaveBeenCalledOnce();
});

it.each([
  ["Bun's server", [{ port: 3000, requestIP() {} }]],
  ["Deno's info", [{ remoteAddr: { port: 1 }, completed: new Promise(() => {}) }]],
  ["a Worker's env, even with a binding of that name", [{ params: { key: 'secret' } }, { waitUntil() {} }]],
  ['params that are text', [{ params: 'abc' }]],
  ['a promise of nothing', [{ params: Promise.resolve() }]],
  ['null', [null]],
])('finds no params in %s', async (_, rest) => {
  expect(await seen(request(), ...rest)).toEqual({});
});

it('prefers request.params', async () => {
  expect(await seen(request({ id: '1' }), { port: 3000 })).toEqual({ id: '1' });
  expect(await seen(request({ id: '1' }), { params: { id: '2' } })).toEqual({ id: '1' });
});

it('gives the host back the failure of its own promise', async () => {
  await expect(echo(request(), { params: Promise.reject(new Error('Not yet.')) })).rejects.toThrow('Not yet.');
});
