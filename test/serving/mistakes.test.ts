import { download, memory } from 'renderbind/files';
import { expect, it, onTestFinished, vi } from 'vitest';
import { serve } from '../support/serve.js';
import { site } from './site.js';

const fs = memory({ 'public/a..b.txt': 'Open', 'secret.txt': 'Secret' });

it.each(['../secret.txt', '..%2Fsecret.txt', '%2e%2E/secret.txt'])(
  'lets no client climb out of the folder of a download with %s',
  async (name) => {
    const api = await serve({ '/': (ctx) => download(fs, `public/${ctx.query.name}`) });
    expect((await api.get(`/?name=${name}`)).status).toBe(404);
    expect((await api.get('/?name=a..b.txt')).text).toBe('Open');
  },
);

it("follows a .. step of the application's own, with a warning", async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const api = await serve({ '/': () => download(fs, 'public/../secret.txt') });
  expect((await api.get('/')).text).toBe('Secret');
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('subdir'), { code: 'RENDERBIND_CLIMBING_PATH' });
});

it('lets no shared cache keep a file that was asked for with Authorization', async () => {
  const get = await site(fs, { maxAge: 60 });
  expect((await get('/secret.txt', { authorization: 'Bearer a' })).headers['cache-control']).toBe(
    'private, max-age=60',
  );
  expect((await get('/secret.txt')).headers['cache-control']).toBe('public, max-age=60');
});
