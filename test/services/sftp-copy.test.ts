import { readFileSync, symlinkSync } from 'node:fs';
import { disk, move, open } from 'renderbind/files';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { codeOf, contentsOf, filled, tempFolder } from '../support/file-system-contract.js';
import { SSHD, startSftp } from './support/file-servers.js';
import { findProgram } from './support/programs.js';
import { commandIn } from './support/remote-contract.js';

describe.skipIf(!findProgram(SSHD) || !findProgram('ssh-keygen'))('a folder that SFTP reaches too', () => {
  let server: Awaited<ReturnType<typeof startSftp>>;
  beforeAll(async () => {
    server = await startSftp();
  });
  afterAll(() => server?.stop());
  const uriOf = async (pathname) => Object.assign(new URL(await server.emptyUri()), { pathname }).href;
  const copy = (from, to) => commandIn({}, 'copy', from, to);

  it.each([
    ['a', 'a'],
    ['a/x', 'a/x'],
    ['a', 'a/a'],
    ['a', ''],
  ])('loses nothing in a move of "%s" to "%s" between the two', async (from, to) => {
    const folder = tempFolder();
    const local = await filled(disk(folder), { 'a/x': 'outer', 'a/a/x': 'inner' });
    const before = await contentsOf(local);
    const remote = await open(await uriOf(folder));
    onTestFinished(() => remote.close());
    expect(await codeOf(move(remote, from, local, to))).toBe('EINVAL');
    expect(await codeOf(move(local, from, remote, to))).toBe('EINVAL');
    expect(await contentsOf(local)).toEqual(before);
  });

  it('is not left by renderbind copy, by a link in it', async () => {
    const folder = tempFolder();
    await filled(disk(folder), { 'named/a': 'a', 'beside/secret': 'secret', 'new/out/secret': 'new' });
    symlinkSync('../beside', `${folder}/named/out`);
    const uri = await uriOf(`${folder}/named`);
    expect((await copy(uri, `${folder}/got`)).stderr).toContain('EACCES');
    expect((await copy(`${folder}/new`, uri)).stderr).toContain('EACCES');
    expect(readFileSync(`${folder}/beside/secret`, 'utf8')).toBe('secret');
  });

  it('gives renderbind copy a link that is named itself, and takes files and folders at new paths', async () => {
    const folder = tempFolder();
    await filled(disk(folder), { 'named/a': 'a', 'beside/b': 'b' });
    symlinkSync('../beside', `${folder}/named/folder`);
    symlinkSync('../beside/b', `${folder}/named/file`);
    for (const [from, to] of [
      ['folder', 'x/y'],
      ['file', 'z/'],
      ['a', 'w/é %'],
    ]) {
      const ends = [await uriOf(`${folder}/named/${from}`), await uriOf(encodeURI(`${folder}/got/${to}`))];
      expect(await copy(...ends)).toEqual({ code: 0, stderr: '' });
    }
    expect(await contentsOf(disk(`${folder}/got`))).toMatchObject({ 'x/y/b': 'b', 'z/file': 'b', 'w/é %': 'a' });
  });
});
