import { filter, glob, memory, zip } from 'renderbind/files';
import { expect, it, vi } from 'vitest';
import { contents, workspace } from '../cli/workspace.js';
import { site } from '../views/site.js';

const NAMES = ['!a.md', '.env', '.git/config', 'a.txt', 'd/b.txt', 'd/secret.txt', 'secret.txt'];
const files = (folder = '') => Object.fromEntries(NAMES.map((name) => [folder + name, name]));
const names = async (fs) => Object.keys(await contents(fs)).sort();

it.each([
  ['*.txt\n!secret*', ['a.txt']],
  ['!secret.txt\n**/*.txt', ['a.txt', 'd/b.txt']],
  ['!secret*', ['!a.md', 'a.txt', 'd/b.txt']],
  ['!(secret*|d)', ['!a.md', 'a.txt']],
  ['!a.md', ['!a.md']],
])('embeds by the list %j', async (list, expected) => {
  const { cli, at } = workspace({ ...files('site/'), list });
  expect(cli('embed site --list list --out out.zip').stderr).toBe('');
  expect(await names(zip(at('out.zip')))).toEqual(expected);
});

it('refuses to embed with what looks like an exception to --exclude', () => {
  const { status, stderr } = workspace(files('site/')).cli('embed site --exclude *.txt --exclude !a* --out out.zip');
  expect([status, stderr]).toEqual([1, expect.stringContaining('!a* makes no exception')]);
});

it.each([
  [['*.txt', '!secret*'], ['a.txt']],
  [['!d', '**/*.txt', '!secret.txt'], ['a.txt']],
  [
    ['!secret*', '!.*'],
    ['!a.md', 'a.txt', 'd/b.txt'],
  ],
  [['./!a*'], ['!a.md']],
])('filters by the include %j', async (include, expected) => {
  expect(await names(filter(memory(files()), { include }))).toEqual(expected);
});

it('warns of what looks like an exception to exclude', () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  filter(memory(), { exclude: ['*.txt', '!a.txt'] });
  expect(String(warn.mock.calls[0][0])).toContain('!a.txt makes no exception');
  warn.mockRestore();
});

it('globs the other files, without dotfiles', async () => {
  expect(await glob(memory(files()), '!**/secret*')).toEqual(['!a.md', 'a.txt', 'd/b.txt']);
});

it('leaves assets out of a page', async () => {
  const { page } = await site({ 'index.html': "{{ '*.js' | inline: '!admin*' }}", 'a.js': 'a()', 'admin.js': 'b()' });
  expect(await page('/')).toBe('<script>a()</script>');
});
