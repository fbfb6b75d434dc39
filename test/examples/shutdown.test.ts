/** @module-tag slow */
import { once } from 'node:events';
import { expect, it, onTestFinished } from 'vitest';
import { collect } from '../support/client.js';
import { tune } from '../support/events.js';
import { startProgram } from '../support/process.js';

async function start() {
  const api = await startProgram(['--import', 'tsx', 'examples/articles/server.ts'], {
    REDIS_URL: '',
    STORAGE_URL: '',
  });
  onTestFinished(api.stop);
  return { ...api, exited: once(api.child, 'close') };
}

it('ends its subscriptions without EOF on SIGTERM, and exits with nothing logged', async () => {
  const api = await start();
  const seen = await tune(api, '/events');
  await api.post('/articles', 'application/json', '{"title":"Last"}');
  await seen.until('Last');
  const printed = api.output();
  api.child.kill('SIGTERM');
  expect(await api.exited).toEqual([0, null]);
  expect([await seen.ended, seen.events().map(([name]) => name)]).toEqual([true, ['saved']]);
  expect(api.output()).toBe(printed);
});

it('answers a request that was running at SIGTERM, and then exits', async () => {
  const api = await start();
  const seen = await tune(api, '/events');
  const request = api.begin('POST', '/articles', { 'content-type': 'application/json', expect: '100-continue' });
  await once(request, 'continue');
  api.child.kill('SIGTERM');
  await seen.ended;
  const [response] = await once(request.end('{"title":"Late"}'), 'response');
  expect((await collect(response)).status).toBe(201);
  expect(await api.exited).toEqual([0, null]);
});
