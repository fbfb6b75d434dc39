import { cached, copy, disk, memory, move, readText, subdir } from 'renderbind/files';
import { expect, it, vi } from 'vitest';
import { codeOf, contentsOf, failingHalfWay, filled, tempFolder } from '../support/file-system-contract.js';

it.each(Object.entries({ copy, move }))(
  '%s merges a tree into another store, with empty folders and modes',
  async (_, transfer) => {
    const source = memory({ 'd/x/a': 'new' });
    await source.write('d/run', 'run', { mode: 0o750 });
    await source.mkdir('d/empty');
    const before = await contentsOf(source);
    const target = await filled(disk(tempFolder()), { 'x/a': 'old', b: 'b' });
    await transfer(source, 'd', target, '/');
    expect(await contentsOf(target)).toEqual({ x: null, 'x/a': 'new', b: 'b', run: 'run', empty: null });
    expect((await target.stat('run')).mode).toBe(0o750);
    expect(await contentsOf(source)).toEqual(transfer === copy ? before : {});
  },
);

it("uses a store's own copy and rename, also between its subdirs", async () => {
  const fs = await filled(disk(tempFolder()), { 'one/d/a': 'a' });
  const read = vi.spyOn(fs, 'read');
  await copy(subdir(fs, 'one'), 'd', subdir(fs, 'two'), 'd');
  const rename = vi.spyOn(fs, 'rename');
  await move(subdir(fs, 'two'), 'd', fs, 'three');
  expect(read).not.toHaveBeenCalled();
  expect(rename.mock.calls).toEqual([['two/d', 'three']]);
  expect(await readText(fs, 'three/a')).toBe('a');
});

it.each(['d', ''])('removes nothing when a move of "%s" fails half way', async (path) => {
  const source = memory({ 'd/a': 'a', 'd/b': 'b', e: 'e' });
  const before = await contentsOf(source);
  const read = source.read.bind(source);
  const last = path ? 'd/b' : 'e';
  const spy = vi.spyOn(source, 'read').mockImplementation((each) => (each === last ? failingHalfWay() : read(each)));
  expect(await codeOf(move(source, path, memory(), 'to'))).toBe('The source broke.');
  spy.mockRestore();
  expect(await contentsOf(source)).toEqual(before);
});

it('moves what is in a root, and leaves the root', async () => {
  const fs = memory({ 'one/d/a': 'a' });
  await move(subdir(fs, 'one'), '/', fs, 'two');
  expect(await contentsOf(fs)).toEqual({ one: null, two: null, 'two/d': null, 'two/d/a': 'a' });
});

it('leaves a file that changed while it was moved', async () => {
  const [source, target] = [memory({ a: 'old' }), memory()];
  vi.spyOn(target, 'write').mockImplementation(() => source.write('a', 'new'));
  expect(await codeOf(move(source, 'a', target, 'a'))).toBe('EIO');
  expect(await readText(source, 'a')).toBe('new');
});

it('loses nothing when a tree moves up onto its own files', async () => {
  const fs = memory({ 'a/a/x': 'inner', 'a/x': 'outer' });
  await move(fs, 'a', fs, '');
  expect(await contentsOf(fs)).toEqual({ a: null, 'a/x': 'inner', x: 'outer' });
});

it.each(Object.entries({ copy, move }))(
  '%s refuses to go onto or into itself, also by a second disk on the folder',
  async (_, transfer) => {
    const folder = tempFolder();
    const files = { 'a/x': 'outer', 'a/sub/x': 'inner' };
    const fs = await filled(disk(folder), files);
    for (const target of [fs, disk(folder)])
      for (const to of ['a', 'a/sub']) expect(await codeOf(transfer(fs, 'a', target, to))).toBe('EINVAL');
    expect(await contentsOf(fs)).toEqual({ ...files, a: null, 'a/sub': null });
  },
);

it('refuses to move a file onto itself through a cache', async () => {
  const fs = memory({ a: 'a' });
  const view = cached(fs);
  await readText(view, 'a');
  expect(await codeOf(move(fs, 'a', view, 'a'))).toBe('EINVAL');
  expect(await contentsOf(fs)).toEqual({ a: 'a' });
});

it('moves a file onto a true copy of it', async () => {
  const [source, target] = [memory({ a: 'a' }), memory({ a: 'a' })];
  await move(source, 'a', target, 'a');
  expect([await contentsOf(source), await contentsOf(target)]).toEqual([{}, { a: 'a' }]);
});

/** A store that takes names in any case for one. */
function ignoringCase(fs) {
  const method = (name) => [name, (path, ...rest) => fs[name](path.toLowerCase(), ...rest)];
  return Object.fromEntries(['stat', 'list', 'read', 'write', 'remove', 'mkdir'].map(method));
}

it.each([[{ 'a.txt': '1', 'A.txt': '2' }], [{ 'd/a': '1', 'D/a': '2' }]])(
  'keeps %j where the target ignores case, and moves them where it does not',
  async (files) => {
    const [source, target] = [memory(files), memory()];
    expect(await codeOf(copy(source, '', ignoringCase(memory()), ''))).toBe('EEXIST');
    expect(await codeOf(move(source, '', ignoringCase(memory()), ''))).toBe('EEXIST');
    await move(source, '', target, '');
    expect(await contentsOf(target)).toMatchObject(files);
  },
);

it('refuses to move a file onto its own name in another case', async () => {
  const fs = memory({ a: 'a' });
  expect(await codeOf(move(fs, 'a', ignoringCase(fs), 'A'))).toBe('EINVAL');
  expect(await contentsOf(fs)).toEqual({ a: 'a' });
});

it('removes nothing when a copy has come out short', async () => {
  const [source, target] = [memory({ a: 'a', b: 'whole' }), memory()];
  const write = target.write.bind(target);
  vi.spyOn(target, 'write').mockImplementation((path) => write(path, 'w'));
  expect(await codeOf(move(source, '', target, ''))).toBe('EIO');
  expect(await contentsOf(source)).toEqual({ a: 'a', b: 'whole' });
});
