import { download, memory, serveFiles } from 'renderbind/files';
import { createViews } from 'renderbind/views';
import { expect, it } from 'vitest';
import { serve } from '../support/serve.js';
import { site } from './site.js';

it('serves new bytes under a new hash at once, and lets no cache keep them under the old one', async () => {
  const fs = memory({ 'a.js': 'old', 'page.html': "{{ 'a.js' | asset_url }}" });
  const api = await serve({ '/page': createViews(fs).pages(), '/*': serveFiles(fs, { immutable: true }) });
  const url = async () => (await api.send('GET', '/page', { accept: 'text/html' })).text;
  const get = async (path) => {
    const { text, headers } = await api.send('GET', path, {});
    return [text, headers['cache-control']];
  };
  const old = await url();
  expect(await get(old)).toEqual(['old', expect.stringContaining('immutable')]);
  await fs.write('a.js', 'new');
  expect(await get(await url())).toEqual(['new', expect.stringContaining('immutable')]);
  expect(await get(old)).toEqual(['new', 'no-cache']);
});

it("looks at a file afresh for a version of the app's own", async () => {
  const fs = memory({ 'a.js': 'old' });
  const get = await site(fs, { immutable: true });
  await get('/a.js?v=1');
  await fs.write('a.js', 'new');
  const { text, headers } = await get('/a.js?v=2');
  expect([text, headers['cache-control']]).toEqual(['new', expect.stringContaining('immutable')]);
});

/** A store in which the next of `versions` replaces a file just before it is read. */
function replacing(first, versions) {
  const fs = memory({ 'a.bin': first });
  return {
    stat: (path) => fs.stat(path),
    async *read(path, range) {
      if (versions.length > 0) await fs.write(path, versions.shift());
      yield* fs.read(path, range);
    },
  };
}
const LARGE = 2 ** 20 + 1;

it.each([
  ['download', (fs) => () => download(fs, 'a.bin'), 'b'.repeat(LARGE)],
  ['download, where it is shorter,', (fs) => () => download(fs, 'a.bin'), 'b'],
  ['serveFiles', serveFiles, 'b'.repeat(LARGE)],
])('%s sends the whole of a file that is replaced after If-Range was checked', async (_, route, next) => {
  const api = await serve({ '/*': route(replacing('a'.repeat(LARGE), [next])) });
  const { etag } = (await api.send('HEAD', '/a.bin', {})).headers;
  const { status, headers, text } = await api.send('GET', '/a.bin', { range: 'bytes=5-', 'if-range': etag });
  expect([status, headers['content-range'], text === next]).toEqual([200, undefined, true]);
  expect(headers.etag).not.toBe(etag);
});

it('sends a file that keeps changing, but not as the version that a request names', async () => {
  const api = await serve({ '/': () => download(replacing('0', [...'123456']), 'a.bin') });
  expect((await api.send('GET', '/', {})).text).toBe('3');
  expect((await api.send('GET', '/', { range: 'bytes=0-', 'if-range': '"other"' })).status).toBe(503);
});
