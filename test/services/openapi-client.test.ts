import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { startProgram } from '../support/process.js';

const cwd = 'test/services/client';
const run = (...args) => spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });

const PROGRAM = `import createClient from 'openapi-fetch';
import type { paths } from './api.js';

const client = createClient<paths>({ baseUrl: process.argv[2] });
await client.POST('/import', { body: [{ title: 'Old', tags: ['a'] }] });
const params = { path: { id: 1 } };
const { data } = await client.PATCH('/articles/{id}', { params, body: { title: 'New' } });
const { error } = await client.GET('/articles/{id}', { params: { path: { id: 9 } } });
const tags: string[] | undefined = data?.tags;
console.log(JSON.stringify([data?.title, tags, error?.error]));

export function wrongCalls() {
  // @ts-expect-error
  client.GET('/article');
  // @ts-expect-error
  client.GET('/articles/{id}', { params: { path: { id: 'one' } } });
  // @ts-expect-error
  client.PATCH('/articles/{id}', { params, body: { title: 5 } });
  // @ts-expect-error
  client.POST('/import', { body: [{ body: 'no title' }] });
  // @ts-expect-error
  return data?.author.email;
}`;

it('gives a typed client that calls the example, and refuses wrong calls as it compiles', async () => {
  const api = await startProgram(['--import', 'tsx', 'examples/articles/server.ts'], {
    REDIS_URL: '',
    STORAGE_URL: '',
  });
  onTestFinished(api.stop);
  mkdirSync(`${cwd}/.cache`, { recursive: true });
  writeFileSync(`${cwd}/.cache/openapi.json`, (await api.get('/docs/openapi.json')).text);
  writeFileSync(`${cwd}/.cache/call.ts`, PROGRAM);
  const generate = ['.cache/openapi.json', '-o', '.cache/api.ts', '--default-non-nullable=false'];
  expect(run('node_modules/openapi-typescript/bin/cli.js', ...generate)).toMatchObject({ status: 0 });
  const flags = ['--strict', '--skipLibCheck', '--module', 'nodenext', '--target', 'es2022', '--types', 'node'];
  expect(run('node_modules/typescript/bin/tsc', ...flags, '.cache/call.ts')).toMatchObject({ stdout: '', status: 0 });
  expect(run('.cache/call.js', api.origin).stdout).toBe('["New",["a"],"There is no article 9."]\n');
});
