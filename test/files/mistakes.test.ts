import { Readable } from 'node:stream';
import {
  compose,
  copy,
  disk,
  exists,
  filter,
  locate,
  memory,
  move,
  readText,
  registerScheme,
  subdir,
} from 'renderbind/files';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';

let warnings = [];
beforeEach(() => {
  warnings = [];
  vi.spyOn(process, 'emitWarning').mockImplementation((_, { code }) => void warnings.push(code));
});
afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

it.each([
  [{ flag: 'a' }, 'no option flag'],
  [{ flags: 'wx' }, 'no option flags'],
  [{ append: true }, 'no option append'],
  [{ overwrite: false }, 'no option overwrite'],
  [{ mode: '600' }, 'such as 0o600'],
  [{ mode: 644 }, 'such as 0o600'],
  [0o600, '{ mode: 0o600 }'],
  ['base64', '{ mode: 0o600 }'],
])('keeps a file when write is given %j', async (options, message) => {
  const fs = memory({ 'in/log': 'old' });
  await expect(fs.write('in/log', 'new', options)).rejects.toThrow(message);
  await expect(subdir(fs, 'in').write('log', 'new', options)).rejects.toThrow(message);
  expect(await readText(fs, 'in/log')).toBe('old');
});

it("writes with options that ask for what it does anyway, or are another file's stat", async () => {
  const fs = memory();
  await fs.write('a', 'A', { mode: 0o100600 });
  await fs.write('b', 'B', await fs.stat('a'));
  await fs.write('b', 'C', 'utf8');
  expect([(await fs.stat('b')).mode, warnings]).toEqual([0o600, []]);
  await fs.write('b', 'D', { flag: 'w', mod: 0o600 });
  expect([await readText(fs, 'b'), warnings]).toEqual(['D', ['RENDERBIND_UNKNOWN_OPTION']]);
});

it.each([
  ['a read of a file', () => memory({ a: 'new' }).read('a')],
  ['a Node stream', () => Readable.from([Buffer.from('new')])],
  ['a web stream', () => new Blob(['new']).stream()],
])('does not empty a file with %s that was used up', async (_, open) => {
  const [fs, data] = [memory({ second: 'old' }), open()];
  await fs.write('first', data);
  await expect(fs.write('second', data)).rejects.toThrow('has been read already');
  expect([await readText(fs, 'first'), await readText(fs, 'second')]).toEqual(['new', 'old']);
});

it('writes a stream that is empty', async () => {
  const fs = memory({ a: 'old', b: 'old' });
  await fs.write('a', Readable.from([]));
  await fs.write('b', new Blob([]).stream());
  expect([await readText(fs, 'a'), await readText(fs, 'b')]).toEqual(['', '']);
});

it.each([{ recursive: 'false' }, { recursive: true, dryRun: true }])('removes no tree with %j', async (options) => {
  const fs = memory({ 'a/b': 'B' });
  await expect(fs.remove('a', options)).rejects.toThrow(TypeError);
  expect(await exists(fs, 'a/b')).toBe(true);
});

it.each([{ overwrite: false }, { force: false }, { filter: () => false }, { exclude: ['a'] }])(
  'neither copies nor moves with %o, which it would not obey',
  async (options) => {
    const [from, to] = [memory({ a: 'new' }), memory({ a: 'old' })];
    await expect(copy(from, '/', to, '/', options)).rejects.toThrow('copy has no option');
    await expect(move(from, '/', to, '/', options)).rejects.toThrow('move has no option');
    expect([await readText(from, 'a'), await readText(to, 'a')]).toEqual(['new', 'old']);
  },
);

it('gives no writable disk to one who asks for a read-only one', () => {
  expect(() => disk('.', { readOnly: true })).toThrow('readOnly(disk(folder))');
  expect(['a', 'b'].map(disk)).toHaveLength(2);
});

it('warns that disk takes a URI for a local folder', () => {
  disk('s3://bucket/uploads');
  expect(warnings).toEqual(['RENDERBIND_URI_AS_FOLDER']);
});

it('excludes by a RegExp that starts with a slash', async () => {
  const fs = filter(memory({ 'secret/a': '', 'open/secret': '' }), { exclude: /^\/secret/ });
  expect([await exists(fs, 'secret/a'), await exists(fs, 'open/secret')]).toEqual([false, true]);
});

it.each([
  [{ include: undefined }, ['RENDERBIND_EMPTY_FILTER']],
  [{ exclude: '*.map,*.key' }, ['RENDERBIND_JOINED_PATTERNS']],
  [{ exclude: '*.map *.key' }, ['RENDERBIND_JOINED_PATTERNS']],
  [{ exclude: ['*.{map,key}', 'my notes'] }, []],
  [{ exclude: [] }, []],
])('a filter with %j warns of %j', (options, codes) => {
  filter(memory(), options);
  expect(warnings).toEqual(codes);
});

it.each([undefined, ['a', 'b'], { code: 'a' }])('refuses %j from a transform', async (result) => {
  const fs = compose(memory({ a: 'A' }), { all: ['a'] }, { transform: () => result });
  await expect(readText(fs, 'all')).rejects.toThrow('What transform returns for all must be a string or bytes');
});

it('does not pass over a scheme whose function returns nothing', async () => {
  registerScheme('forgetful', () => {});
  await expect(locate(['forgetful://a', memory()])).rejects.toThrow('must return a file system');
});

it('warns when it passes over a variable that names no place, and not one that is unset', async () => {
  const fallback = memory();
  expect([await locate([{ env: 'MISTAKEN_UPLOADS' }, fallback]), warnings]).toEqual([fallback, []]);
  vi.stubEnv('MISTAKEN_UPLOADS', 'no/such/folder');
  expect(await locate([{ env: 'MISTAKEN_UPLOADS' }, fallback])).toBe(fallback);
  expect(warnings).toEqual(['RENDERBIND_MISSING_PLACE']);
});
