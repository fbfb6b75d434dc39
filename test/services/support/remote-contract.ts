import { spawn } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { copy, disk, download, move, open, readText, serveFiles } from 'renderbind/files';
import { describe, expect, it, onTestFinished } from 'vitest';
import {
  agreesWithDisk,
  all,
  filled,
  readContract,
  tempFolder,
  writeContract,
} from '../../support/file-system-contract.js';
import { startProgram } from '../../support/process.js';
import { serve } from '../../support/serve.js';

async function hashOf(chunks) {
  const hash = createHash('sha256');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}

const command = (...args) => commandIn({}, ...args);

/** Runs renderbind with some more variables in its environment. */
export async function commandIn(env, ...args) {
  const child = spawn(process.execPath, ['dist/cli/main.js', ...args], { env: { ...process.env, ...env } });
  const [stderr, [code]] = await Promise.all([child.stderr.toArray(), once(child, 'close')]);
  return { code, stderr: stderr.join('') };
}

/** What holds on every remote store. `emptyUri()` gives the URI of a new, empty root on its server. */
export function remoteContract(emptyUri) {
  const empty = async () => open(await emptyUri());
  const using = async (files = {}) => {
    const fs = await empty();
    onTestFinished(() => fs.close());
    for (const [path, content] of Object.entries(files)) await fs.write(path, content);
    return fs;
  };

  readContract(async (files) => filled(await empty(), files));
  writeContract(empty);
  agreesWithDisk(empty, { runs: 8, timeout: 240_000 });

  describe('over the network', () => {
    it('takes 200 MB in and gives the same out', async () => {
      const fs = await using();
      const block = randomBytes(1_000_000);
      async function* content() {
        for (let index = 0; index < 200; index++) yield Buffer.concat([Buffer.of(index), block.subarray(1)]);
      }
      await fs.write('large.bin', content());
      expect((await fs.stat('large.bin')).size).toBe(200_000_000);
      expect(await hashOf(fs.read('large.bin'))).toBe(await hashOf(content()));
      await fs.remove('large.bin');
    }, 300_000);

    it('lists, and removes, more than 1,000 entries', async () => {
      const fs = await using({ 'many/folder/inner': '', 'many/zone/inner': '' });
      const names = Array.from({ length: 1010 }, (_, index) => `item-${index}`);
      for (let at = 0; at < names.length; at += 10)
        await Promise.all(names.slice(at, at + 10).map((name) => fs.write(`many/${name}`, name)));
      expect((await all(fs.list('many'))).map(({ name }) => name).sort()).toEqual([...names, 'folder', 'zone'].sort());
      await fs.remove('many', { recursive: true });
      expect(await all(fs.list(''))).toEqual([]);
    }, 300_000);

    it('answers ranges through download and serveFiles', async () => {
      const content = randomBytes(3_000_000);
      const fs = await using({ 'a film+1.mp4': content });
      const api = await serve({
        '/download': () => download(fs, 'a film+1.mp4'),
        '/files/*': serveFiles(fs, { prefix: '/files' }),
      });
      for (const path of ['/download', '/files/a%20film+1.mp4']) {
        for (const [range, start, stop] of [
          ['1000000-1000099', 1_000_000, 1_000_100],
          ['-5', 2_999_995, 3_000_000],
          ['0-0', 0, 1],
        ]) {
          const reply = await api.get(path, undefined, { range: `bytes=${range}` });
          expect([reply.status, reply.complete, reply.bytes.equals(content.subarray(start, stop))]).toEqual([
            206,
            true,
            true,
          ]);
        }
      }
    });

    it('copies and moves trees within itself and to a disk', async () => {
      const fs = await using({ 'a/1 + é#%.txt': 'one', 'a/b/2.txt': 'two' });
      const local = disk(await tempFolder());
      await copy(fs, 'a', fs, 'copied');
      await move(fs, 'copied', fs, 'moved/here');
      await move(fs, 'moved/here', local, 'got');
      expect([await readText(local, 'got/1 + é#%.txt'), await readText(local, 'got/b/2.txt')]).toEqual(['one', 'two']);
      expect((await all(fs.list('moved'))).length + (await all(fs.list('a'))).length).toBe(2);
    });

    it('is reached by renderbind copy, both ways', async () => {
      const [uri, folder] = [await emptyUri(), await tempFolder()];
      await disk(folder).write('from/sub/a é.txt', 'there and back');
      expect(await command('copy', `${folder}/from`, uri)).toEqual({ code: 0, stderr: '' });
      expect(await command('copy', uri, `${folder}/back`)).toEqual({ code: 0, stderr: '' });
      expect(await readText(disk(folder), 'back/sub/a é.txt')).toBe('there and back');
    });

    it("keeps the example's covers", async () => {
      const uri = await emptyUri();
      const api = await startProgram(['--import', 'tsx', 'examples/articles/server.ts'], {
        STORAGE_URL: uri,
        REDIS_URL: '',
      });
      onTestFinished(api.stop);
      const body = new FormData();
      body.set('title', 'Stored');
      body.set('cover', new File(['picture'], 'c.png', { type: 'image/png' }));
      const { cover } = await (await fetch(`${api.origin}/articles`, { method: 'POST', body })).json();
      expect((await api.get(cover)).text).toBe('picture');
      const fs = await open(uri);
      onTestFinished(() => fs.close());
      expect((await all(fs.list('covers'))).map(({ size }) => size)).toEqual([7]);
    });
  });
}
