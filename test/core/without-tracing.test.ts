/** @module-tag slow */
import { tracingChannel } from 'node:diagnostics_channel';
import { expect, it, onTestFinished, vi } from 'vitest';
import { z } from 'zod';
import { listen } from '../support/serve.js';

it.for([
  ['the module', undefined],
  ['its tracing channels', {}],
])('serves routes on a host that lacks %s', async ([, module]) => {
  const real = process.getBuiltinModule;
  const spy = vi.spyOn(process, 'getBuiltinModule');
  spy.mockImplementation((name) => (name.endsWith('diagnostics_channel') ? module : real(name)));
  const { start } = tracingChannel('renderbind.handler');
  const subscriber = vi.fn();
  start.subscribe(subscriber);
  onTestFinished(() => {
    start.unsubscribe(subscriber);
    spy.mockRestore();
  });
  vi.resetModules();
  const { handler } = await import('renderbind/node');
  const api = await listen(handler({ body: z.object({ n: z.int() }) }, ({ body }) => body));
  expect((await api.post('/', 'application/json', '{"n":1}')).json()).toEqual({ n: 1 });
  expect((await api.post('/', 'application/json', '{}')).status).toBe(422);
  expect(subscriber).not.toHaveBeenCalled();
});
