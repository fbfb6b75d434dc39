/** @module-tag slow */
// The recipe subscribes for good and registers globals, so it runs in a program of its own.
import { beforeAll, expect, it } from 'vitest';
import { startProgram } from '../support/process.js';
import { folder } from './recipe.js';

let api: Awaited<ReturnType<typeof startProgram>>;
beforeAll(async () => {
  api = await startProgram(['--import', 'tsx', 'test/recipes/traced-app.ts', `${folder}/tracing.ts`]);
  return api.stop;
});

const post = (path, value) => api.post(path, 'application/json', JSON.stringify(value));
const spansOf = async (path) => (await api.get(`/spans?of=${path}`)).json();

it('nests the steps under their own request, and a span of the function under the handler', async () => {
  const slow = api.begin('POST', '/notes/slow', { 'content-type': 'application/json' });
  const answered = new Promise((resolve) => slow.on('response', resolve));
  await new Promise((resolve) => slow.write('{"text":', resolve));
  expect((await post('/notes/quick', { text: 'a' })).json()).toEqual({ text: 'a' });
  slow.end('"b"}');
  expect((await answered).statusCode).toBe(200);
  for (const path of ['/notes/slow', '/notes/quick']) {
    expect(await spansOf(path)).toEqual([
      { name: 'renderbind.bind', parent: path, failed: false, errors: [] },
      { name: 'save', parent: 'renderbind.handler', failed: false, errors: [] },
      { name: 'renderbind.handler', parent: path, failed: false, errors: [] },
      { name: 'renderbind.render', parent: path, failed: false, errors: [] },
    ]);
  }
});

it('records a refusal, and fails no span for it', async () => {
  expect((await post('/notes/invalid', { text: 1 })).status).toBe(422);
  expect(await spansOf('/notes/invalid')).toMatchObject([
    { name: 'renderbind.bind', failed: false, errors: [expect.stringContaining('Invalid body.')] },
    { name: 'renderbind.render', failed: false, errors: [] },
  ]);
});

it('fails the span of the step that threw', async () => {
  expect((await api.get('/bug')).status).toBe(500);
  expect(await spansOf('/bug')).toEqual([
    { name: 'renderbind.handler', parent: '/bug', failed: true, errors: ['a bug'] },
    { name: 'renderbind.render', parent: '/bug', failed: false, errors: [] },
  ]);
});
