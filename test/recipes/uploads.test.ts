import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { disk } from 'renderbind/files';
import { Upload } from 'tus-js-client';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { file, MiB, MULTIPART, multipart } from '../support/multipart.js';
import { api, folder, load, signIn } from './recipe.js';

await load('session');
const [ada, bob] = [await signIn('ada'), await signIn('bob')];
afterEach(() => vi.useRealTimers());

describe("checking a file's real type", async () => {
  const PNG = readFileSync('docs/openapi.png');
  await load('photos', { photos: disk(`${folder}/photos`) });
  const post = (content, name = 'a.png', type = 'image/png', user = ada) =>
    api.post('/photos', MULTIPART, multipart(file('photo', name, content, type)), user);

  it.for([0, 2 * MiB])('stores a PNG with %i more bytes as what it is, whatever it claims', async (more) => {
    const content = Buffer.concat([PNG, Buffer.alloc(more)]);
    const reply = await post(content, 'page.html', 'text/html');
    expect([reply.status, reply.json().name]).toEqual([201, expect.stringMatching(/^[\da-f-]{36}\.png$/)]);
    expect(readFileSync(`${folder}/photos/${reply.json().name}`).equals(content)).toBe(true);
  });

  it.for([
    ['HTML', '<html><script></script></html>'],
    ['SVG', '<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg"/>'],
    ['a PDF', '%PDF-1.7\n'],
    ['an empty file', ''],
    ['the mere signature of a PNG', PNG.subarray(0, 8)],
    ['a long archive', Buffer.concat([Buffer.from('PK\x03\x04'), Buffer.alloc(10_000, 1)])],
    ['a long tag of an MP3', Buffer.concat([Buffer.from('ID3\x04\0\0\0\0\x7f\x7f'), Buffer.alloc(20_000)])],
  ])('refuses %s that claims to be a PNG', async ([, content]) => {
    const reply = await post(content);
    expect([reply.status, reply.json().error]).toEqual([422, 'Send a PNG, JPEG or WebP image.']);
  });

  it('refuses a stranger, and a file that is too large', { tags: 'slow' }, async () => {
    expect((await post(PNG, 'a.png', 'image/png', {})).status).toBe(401);
    expect((await post(Buffer.concat([PNG, Buffer.alloc(10 * MiB)]))).status).toBe(413);
  });
});

describe('resumable uploads', async () => {
  const directory = `${folder}/uploads`;
  const kept = [];
  const keepUpload = vi.fn(async (userId, path) => void kept.push([userId, readFileSync(path)]));
  const { tus } = await load('resumable', { directory, keepUpload });
  const send = (method, path, headers, body) => api.send(method, path, { 'tus-resumable': '1.0.0', ...headers }, body);
  const create = (user, length) => send('POST', '/uploads', { ...user, 'upload-length': length });
  const FROM_START = { 'content-type': 'application/offset+octet-stream', 'upload-offset': 0 };

  it('goes on from the bytes that arrived before the connection was lost', async () => {
    const content = randomBytes(300_000);
    const path = (await create(ada, content.length)).headers.location;
    const headers = { ...ada, ...FROM_START, 'tus-resumable': '1.0.0', 'content-length': content.length };
    const lost = api.begin('PATCH', path, headers);
    lost.write(content.subarray(0, 100_000));
    await expect.poll(() => statSync(`${folder}${path}`).size).toBe(100_000);
    lost.destroy();

    const requests = [];
    await new Promise((onSuccess, onError) => {
      const onBeforeRequest = (request) =>
        void requests.push([request.getMethod(), request.getHeader('Upload-Offset')]);
      new Upload(content, { uploadUrl: api.origin + path, headers: ada, onBeforeRequest, onSuccess, onError }).start();
    });
    expect(requests.map(String)).toEqual(['HEAD,', 'PATCH,100000']);
    expect(kept.splice(0).map(([userId, bytes]) => [userId, bytes.equals(content)])).toEqual([[1, true]]);
  });

  it('takes a whole upload from the client, in chunks', async () => {
    const options = { endpoint: `${api.origin}/uploads`, headers: bob, chunkSize: 2 };
    await new Promise((onSuccess, onError) =>
      new Upload(Buffer.from('hello'), { ...options, onSuccess, onError }).start(),
    );
    expect(kept.splice(0)).toEqual([[12, Buffer.from('hello')]]);
  });

  it('refuses a stranger, and an upload that is too large', async () => {
    expect([(await create({}, 5)).status, (await create(ada, 2 ** 30 + 1)).status]).toEqual([403, 413]);
  });

  it("keeps a user from another's upload, however the URL names it", async () => {
    const [own, other] = [(await create(ada, 5)).headers.location, (await create(bob, 5)).headers.location];
    for (const path of [other, `${own}?${other}`]) {
      for (const method of ['HEAD', 'GET', 'DELETE']) expect((await send(method, path, ada)).status).toBe(404);
      expect((await send('PATCH', path, { ...ada, ...FROM_START }, 'hello')).status).toBe(404);
    }
    expect((await send('HEAD', other, {})).status).toBe(403);
    expect((await send('HEAD', other, bob)).headers['upload-offset']).toBe('0');
  });

  it('logs an unexpected error, and does not send its message', async () => {
    const log = vi.spyOn(console, 'error').mockImplementation(() => {});
    const error = new Error('a secret');
    keepUpload.mockRejectedValueOnce(error);
    const reply = await send('PATCH', (await create(ada, 5)).headers.location, { ...ada, ...FROM_START }, 'hello');
    expect([reply.status, reply.text, log.mock.calls]).toEqual([500, 'The upload failed.', [[error]]]);
  });

  it('cleans up after a day, finished uploads too', async () => {
    await send('PATCH', (await create(ada, 5)).headers.location, { ...ada, ...FROM_START }, 'hello');
    expect(await tus.cleanUpExpiredUploads()).toBe(0);
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 25 * 3600_000 });
    await tus.cleanUpExpiredUploads();
    expect(readdirSync(directory)).toEqual([]);
  });
});
