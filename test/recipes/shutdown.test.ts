import { once } from 'node:events';
import { expect, it, onTestFinished, vi } from 'vitest';
import { collect } from '../support/client.js';
import { SSE } from '../support/events.js';
import { startProgram } from '../support/process.js';
import { listen } from '../support/serve.js';
import { folder, load } from './recipe.js';

it('ends a subscription, finishes a request, closes the database and exits', { tags: 'slow' }, async () => {
  const api = await startProgram(['--import', 'tsx', 'test/recipes/closing-app.ts', `${folder}/shutdown.ts`]);
  onTestFinished(api.stop);
  const subscription = await api.open('GET', '/news', { accept: SSE });
  const request = api.begin('POST', '/notes', { 'content-type': 'application/json', connection: 'close' });
  request.write('{"text":');
  await expect.poll(api.output).toContain('began');

  const exited = once(api.child, 'close');
  api.child.kill('SIGTERM');
  expect(await collect(subscription)).toMatchObject({ complete: true, text: expect.not.stringContaining('EOF') });
  await expect(api.get('/news')).rejects.toThrow('ECONNREFUSED');
  const [response] = await once(request.end('"a"}'), 'response');
  expect((await collect(response)).json()).toEqual({ text: 'a' });
  expect(await exited).toEqual([0, null]);
  expect(api.output()).toMatch(/saved\ndatabase closed\n$/);
});

it('cuts a request that is still open at the deadline', async () => {
  const api = await listen(() => {});
  const closeDatabase = vi.fn();
  const listens = vi.spyOn(process, 'once').mockReturnValue(process);
  await load('shutdown', { server: api.server, closeDatabase });
  const [, shutDown] = listens.mock.calls.find(([signal]) => signal === 'SIGTERM');
  listens.mockRestore();
  const cut = expect(api.get('/')).rejects.toThrow('socket hang up');
  await once(api.server, 'request');

  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const done = shutDown();
  await vi.advanceTimersByTimeAsync(14_999);
  expect(closeDatabase).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(1);
  await Promise.all([done, cut]);
  expect(closeDatabase).toHaveBeenCalledOnce();
});
