import { createHash, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Controller } from 'renderbind';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { echo, field, file, MiB, MULTIPART, multipart, outcome } from '../support/multipart.js';
import { serve } from '../support/serve.js';

let folder = '';
let logged = [];
beforeEach(() => {
  logged = [];
  folder = fs.mkdtempSync(path.join(os.tmpdir(), 'uploads-'));
  vi.spyOn(os, 'tmpdir').mockReturnValue(folder);
});
afterEach(() => {
  vi.restoreAllMocks();
  fs.rmSync(folder, { recursive: true });
});

const onDisk = () => fs.readdirSync(folder);
const digest = (bytes) => createHash('sha1').update(bytes).digest('hex');
const large = file('scan', 'scan.png', Buffer.alloc(2 * MiB));

/** Stands in for the disk: `write` is given the function that really writes, and its callback. */
function replaceDisk(write) {
  const { createWriteStream } = fs;
  const disk = { open: fs.open, close: fs.close, write: (...all) => write(() => fs.write(...all), all.at(-1)) };
  vi.spyOn(fs, 'createWriteStream').mockImplementation((to, options) =>
    createWriteStream(to, { ...options, fs: disk }),
  );
}

const controller = new Controller({ limits: { file: 3 * MiB }, errors: { log: ({ error }) => logged.push(error) } });
const api = await serve({
  '/echo': echo,
  '/count': async ({ bind }) => ({ got: (await bind()).scan.length }),
  '/scan': [
    { controller, body: z.object({ scan: z.file(), pages: z.int().optional() }) },
    async ({ body }) => ({
      digest: digest(Buffer.from(await body.scan.arrayBuffer())),
      modes: onDisk().map((name) => fs.statSync(path.join(folder, name)).mode & 0o777),
    }),
  ],
  '/throws': [
    { controller },
    async ({ bind }) => {
      await bind();
      throw new Error(`${onDisk().length} on disk`);
    },
  ],
});

it("takes a form as Node's fetch sends it", async () => {
  const body = new FormData();
  body.append('títle', 'two\nlines');
  body.append('pages', new File(['one'], '"Ærø".txt', { type: 'text/markdown' }));
  body.append('pages', new Blob(['two']));
  body.append('unused', new File([], ''));
  expect((await (await fetch(`${api.origin}/echo`, { method: 'POST', body })).json()).got).toEqual({
    títle: 'two\r\nlines',
    pages: [
      { file: '"Ærø".txt', type: 'text/markdown', text: 'one' },
      { file: 'blob', type: 'application/octet-stream', text: 'two' },
    ],
  });
});

it('takes a form without fields', async () => {
  expect(await (await fetch(`${api.origin}/echo`, { method: 'POST', body: new FormData() })).json()).toEqual({
    got: {},
  });
});

it('takes a form that waits for 100 Continue, as curl does', async () => {
  const body = multipart(field('k', 'v'));
  const request = api.begin('POST', '/echo', { 'content-type': MULTIPART, expect: '100-continue' });
  request.on('continue', () => request.end(body));
  expect((await new Promise((resolve) => request.on('response', resolve))).resume().statusCode).toBe(200);
});

it.each([
  ['of 1 MiB in memory', MiB, []],
  ['above 1 MiB in a private file until the response ends', MiB + 1, [0o600]],
])('keeps an upload %s', async (_, size, modes) => {
  const content = randomBytes(size);
  const reply = await api.post('/scan', MULTIPART, multipart(file('scan', 'a.png', content)));
  expect(reply.json()).toEqual({ digest: digest(content), modes });
  await expect.poll(onDisk).toEqual([]);
});

it.each([
  [422, 'a field is invalid', multipart(large, field('pages', 'many'))],
  [413, 'a later file is too large', multipart(large, file('more', 'b.png', Buffer.alloc(4 * MiB)))],
  [400, 'the body is cut short', multipart(large).subarray(0, -9)],
])('answers %i and removes the files when %s', async (status, _, body) => {
  const created = vi.spyOn(fs, 'createWriteStream');
  expect((await api.post('/scan', MULTIPART, body)).status).toBe(status);
  expect(created).toHaveBeenCalled();
  await expect.poll(onDisk).toEqual([]);
});

it('removes the files when the handler throws', async () => {
  expect((await api.post('/throws', MULTIPART, multipart(large, large))).status).toBe(500);
  expect(logged.map(({ message }) => message)).toEqual(['2 on disk']);
  await expect.poll(onDisk).toEqual([]);
});

it('removes the files when the client leaves', async () => {
  const request = api.begin('POST', '/scan', { 'content-type': MULTIPART });
  request.write(multipart(large, large).subarray(0, -100));
  await expect.poll(onDisk).toHaveLength(2);
  request.destroy();
  await expect.poll(onDisk).toEqual([]);
});

it('answers 500, logs the cause and removes the file when the disk is full', async () => {
  replaceDisk((_, done) => done(Object.assign(new Error('no space left on device'), { code: 'ENOSPC' })));
  const reply = await api.post('/scan', MULTIPART, multipart(large));
  expect([reply.status, reply.text.includes('space'), logged.map(({ code }) => code)]).toEqual([
    500,
    false,
    ['ENOSPC'],
  ]);
  await expect.poll(onDisk).toEqual([]);
});

it('answers 500 when the temporary folder is missing', async () => {
  os.tmpdir.mockReturnValue(path.join(folder, 'gone'));
  expect((await api.post('/scan', MULTIPART, multipart(large))).status).toBe(500);
  expect(logged.map(({ code }) => code)).toEqual(['ENOENT']);
});

it('takes many small files that arrive while the disk is slow', async () => {
  let written = 0;
  replaceDisk((write) => setTimeout(write, written++ === 0 ? 300 : 0));
  const small = Array(60).fill(file('scan', 'b.png', Buffer.alloc(200_000)));
  const body = multipart(file('scan', 'a.png', Buffer.alloc(MiB + 1)), ...small);
  expect(outcome(await api.post('/count', MULTIPART, body))).toEqual({ got: 61 });
});

it('takes a whole body as one file, whatever its type, and keeps a large one on disk', async () => {
  const facts = async ({ body }) => [
    body.name,
    body.type,
    digest(Buffer.from(await body.arrayBuffer())),
    onDisk().length,
  ];
  const api = await serve({ '/schema': [{ body: z.file() }, facts], '/class': [{ body: File }, facts] });
  for (const type of ['application/json', 'text/plain', 'application/x-www-form-urlencoded']) {
    expect((await api.post('/class', type, '{no')).json()).toEqual(['', type, digest('{no'), 0]);
  }
  expect((await api.post('/schema', 'multipart/form-data; boundary=b', '--b--')).status).toBe(415);
  const bytes = randomBytes(5 * MiB);
  const named = { 'content-disposition': `attachment; filename*=UTF-8''..%2Fz%C3%B6e.png` };
  const reply = await api.post('/schema', 'image/png', bytes, named);
  expect(reply.json()).toEqual(['zöe.png', 'image/png', digest(bytes), 1]);
  await vi.waitFor(() => expect(onDisk()).toEqual([]));
});

it('refuses a body that is a file where it is too large, empty or has two names', async () => {
  const controller = new Controller({ limits: { file: 10 } });
  const api = await serve({ '/': [{ controller, body: z.file() }, () => 'ok'] });
  const tooLarge = [413, expect.stringContaining('limits.file')];
  expect(outcome(await api.post('/', 'image/png', 'x'.repeat(11)))).toEqual(tooLarge);
  const packed = process.getBuiltinModule('node:zlib').gzipSync('x'.repeat(11));
  expect(outcome(await api.post('/', 'image/png', packed, { 'content-encoding': 'gzip' }))).toEqual(tooLarge);
  expect((await api.post('/', 'image/png', '')).status).toBe(400);
  const twice = { 'content-disposition': 'attachment; filename=a; filename=b' };
  expect((await api.post('/', 'image/png', 'x', twice)).status).toBe(400);
});
