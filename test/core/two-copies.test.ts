import { configure } from 'renderbind';
import { handler } from 'renderbind/node';
import { expect, it, vi } from 'vitest';
import { collectWarnings } from '../support/warned.js';

it('warns where a route is made by another copy than the one whose default controller has a before', async () => {
  const warnings = collectWarnings();
  configure({ before: () => {} });
  handler(() => 1);
  expect(warnings).toEqual([]);
  vi.resetModules();
  (await import('renderbind/node')).handler(() => 1);
  expect(warnings).toMatchObject([{ code: 'RENDERBIND_TWO_COPIES' }]);
});
