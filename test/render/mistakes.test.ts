import { Channel, cloneDefault, html, redirect } from 'renderbind';
import { expect, it, onTestFinished, vi } from 'vitest';
import { serve } from '../support/serve.js';
import { ORMS } from './orms.js';

const model = (name) => ORMS[name]({ id: 1, title: 'core' }, null, (fields) => fields);

function warnings() {
  const spy = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.map(([, { code }]) => code);
}

it('answers a returned channel with a 500 whose log line says to subscribe', async () => {
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  const client = await serve({ '/': [{ controller: cloneDefault({}) }, () => new Channel()] });
  expect((await client.get('/')).status).toBe(500);
  expect(log.mock.calls.join()).toContain('channel.subscribe(ctx)');
});

it.each([
  ['a response that was not read', () => ({ user: Response.json({ id: 1 }) }), 'RENDERBIND_NOT_DATA'],
  ['an error', () => ({ error: new Error('no') }), 'RENDERBIND_NOT_DATA'],
  ['a spread model', () => ({ ...model('Mongoose') }), 'RENDERBIND_SPREAD_MODEL'],
])('warns once of %s in a payload', async (_, make, code) => {
  const codes = warnings();
  const client = await serve({ '/': make });
  expect([(await client.get('/')).status, (await client.get('/')).status]).toEqual([200, 200]);
  expect(codes()).toEqual([code]);
});

it('warns once of a map that is written as a filter', async () => {
  const codes = warnings();
  const channel = new Channel();
  const client = await serve({
    '/': async (ctx) => {
      const events = channel.subscribe(ctx, { map: (n) => n > 1 });
      for (const n of [1, 2]) await channel.publish(n);
      channel.close();
      return events;
    },
  });
  expect((await client.get('/', 'application/json')).json()).toEqual([false, true]);
  expect(codes()).toEqual(['RENDERBIND_MAP_AS_FILTER']);
});

it.each([undefined, null, Promise.resolve('/')])('refuses a redirect to %s', (url) => {
  expect(() => redirect(url)).toThrow('redirect takes a URL');
});

it('refuses a promise or a whole Mongoose document in html', () => {
  expect(() => html`${[Promise.reject(new Error('late'))]}`).toThrow('Await it first');
  expect(() => html`${model('Mongoose')}`).toThrow('Name its fields');
});
