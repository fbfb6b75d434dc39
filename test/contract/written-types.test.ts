import { ErrResponse } from 'renderbind';
import { expect, it } from 'vitest';
import { serve } from '../support/serve.js';
import { writing, XLSX } from '../support/workbook-samples.js';

const JSON_API = 'application/vnd.api+json';

it('gives JSON:API no charset, and keeps its own parameters', async () => {
  const profile = `${JSON_API}; profile="https://example.com/p"`;
  const produces = [JSON_API, 'application/ld+json'];
  const api = await serve({
    '/': [{ produces }, () => ({ data: null })],
    '/error': [{ produces }, () => new ErrResponse(404, 'No.')],
    '/profile': (ctx) => {
      ctx.setHeader('content-type', profile);
      return { data: null };
    },
  });
  const typeOf = async (path, accept) => (await api.get(path, accept)).headers['content-type'];
  expect([await typeOf('/'), await typeOf('/error'), await typeOf('/profile')]).toEqual([JSON_API, JSON_API, profile]);
  expect(await typeOf('/', 'application/ld+json')).toBe('application/ld+json; charset=utf-8');
});

it('sends a stream as a workbook with a name, and its head alone for HEAD', async () => {
  async function* items() {
    yield { a: 1 };
  }
  const api = await serve({ '/prices': [{ controller: writing().controller }, items] });
  const [got, head] = [await api.get('/prices', XLSX), await api.send('HEAD', '/prices', { accept: XLSX })];
  expect([got.complete, got.bytes.toString('latin1', 0, 2), head.text]).toEqual([true, 'PK', '']);
  for (const { headers } of [got, head]) {
    expect([headers['content-type'], headers['content-disposition']]).toEqual([
      XLSX,
      expect.stringContaining('prices.xlsx'),
    ]);
  }
});
