import { spawnSync } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { field, file, MiB, MULTIPART, multipart } from '../support/multipart.js';
import { startProgram } from '../support/process.js';
import { install } from './install.js';
import { OFFLINE, REFUSED } from './offline.js';

const NEXT = 'node_modules/next/dist/bin/next';
// Next.js would otherwise ask the registry about the compilers of other platforms.
const ENV = { ...OFFLINE, NODE_ENV: 'production', NEXT_IGNORE_INCORRECT_LOCKFILE: '1' };
let buildOutput: string;
let app: Awaited<ReturnType<typeof startProgram>>;

beforeAll(async () => {
  const cwd = install('next');
  const build = spawnSync(process.execPath, [NEXT, 'build'], { cwd, env: { ...process.env, ...ENV } });
  buildOutput = `${build.stdout}${build.stderr}`;
  if (build.status !== 0) throw new Error(buildOutput);
  app = await startProgram([NEXT, 'start', '--hostname', '127.0.0.1', '--port', '0'], ENV, cwd);
});
afterAll(() => app?.stop());

it("passes Next's check of route files, and builds without a warning", () => {
  expect(buildOutput).toContain('Running TypeScript');
  expect(buildOutput).not.toMatch(/warning/i);
});

it('binds a dynamic segment', async () => {
  expect((await app.get('/articles/7')).json()).toEqual({ id: 7 });
  expect((await app.get('/articles/seven')).json().issues[0].path).toBe('id');
});

it.each([
  ['/files', []],
  ['/files/a', ['a']],
  ['/files/a%20b/c%2Fd/100%25', ['a b', 'c/d', '100%']],
])('gives the catch-all segment of %s as a list', async (url, path) => {
  expect((await app.get(url)).json()).toEqual({ path });
});

it('reads and writes XML', async () => {
  const headers = { 'content-type': 'application/xml', accept: 'application/xml' };
  const reply = await app.send('PUT', '/articles/7', headers, '<a><title>é &amp; b</title></a>');
  expect([reply.status, reply.type]).toEqual([200, 'application/xml']);
  expect(reply.text).toContain('<id>7</id><title>é &amp; b</title>');
});

it('takes an upload, on a route without parameters', async () => {
  const photo = randomBytes(5 * MiB);
  const reply = await app.post('/uploads', MULTIPART, multipart(field('count', '3'), file('photo', 'a.png', photo)));
  const sha256 = createHash('sha256').update(photo).digest('hex');
  expect(reply.json()).toEqual({ params: {}, count: 3, name: 'a.png', sha256 });
});

it.each(['text/event-stream', 'application/x-ndjson'])(
  'sends an item of %s as it comes, and hears that the client has left',
  async (accept) => {
    const earlier = app.output().length;
    const response = await app.open('GET', '/events', { accept, 'accept-encoding': 'gzip' });
    let text = '';
    response.on('data', (chunk) => {
      text += chunk;
    });
    await expect.poll(() => text).toContain('{"n":1}');
    await once(response.on('error', () => {}).socket.destroy(), 'close');
    await expect.poll(() => app.output().slice(earlier)).toContain('The client has left.');
  },
);

it('ends a stream', async () => {
  const reply = await app.post('/events', undefined, undefined, { accept: 'application/x-ndjson' });
  expect([reply.complete, reply.text]).toEqual([true, '{"n":1}\n{"n":2}\n']);
});

it("redirects, but takes the error that Next's own redirect throws for a failure", async () => {
  expect((await app.get('/away')).headers.location).toBe('/articles/1');
  expect((await app.post('/away')).status).toBe(500);
});

it('has asked nothing of another host', () => {
  expect(buildOutput + app.output()).not.toContain(REFUSED);
});
