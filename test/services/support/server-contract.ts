import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import {
  chmodSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { inspect, promisify } from 'node:util';
import { copy, move, open, readBytes, readText } from 'renderbind/files';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { codeOf, contentsOf, namesIn } from '../../support/file-system-contract.js';
import { startProxy } from './proxy.js';

/** More than the sockets between a server and a reader can hold. */
export const LARGE = Buffer.alloc(48_000_000, 'large');

export const runNode = (...args) => promisify(execFile)(process.execPath, args);

/** A store made by `factory` on a new folder of the server, and that folder's place on this machine. */
export function storeOn(server, factory, options = {}, files = {}) {
  const folder = mkdtempSync(join(server.home, 'root-'));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  server.handOver?.(folder);
  const fs = factory({ ...server.options, root: basename(folder), ...options });
  onTestFinished(() => fs.close());
  return { fs, folder };
}

/** The error that a promise fails with, which holds none of the secrets anywhere. */
export async function failureOf(work, ...secrets) {
  const error = await work.then(
    () => expect.unreachable(),
    (thrown) => thrown,
  );
  for (const secret of secrets) expect(inspect(error, { depth: null, showHidden: true })).not.toContain(secret);
  return error;
}

/** Data that calls `cut` once its first part has reached a part file in the folder. */
export async function* cutHalfWay(folder, cut) {
  yield LARGE.subarray(0, 500_000);
  const hasArrived = (name) => name.endsWith('.part') && statSync(join(folder, name)).size > 0;
  await vi.waitUntil(() => readdirSync(folder).some(hasArrived), { timeout: 60_000 });
  cut();
  yield LARGE;
}

/** Reads a file, and calls `cut` after the first chunk. */
export async function readCut(chunks, cut) {
  let count = 0;
  for await (const _ of chunks) if (count++ === 0) cut();
}

/** What holds on both SFTP and FTP. `server()` gives the running server, and `factory` is `sftp` or `ftp`. */
export function serverContract(server, factory) {
  const store = (options, files) => storeOn(server(), factory, options, files);
  const proxied = async (options, files) => {
    const proxy = await startProxy(server().port);
    return { proxy, ...store({ port: proxy.port, ...options }, files) };
  };

  describe('roots', () => {
    it('starts where the login does, by default and at /~/', async () => {
      const { folder } = store({}, { a: 'found' });
      const name = basename(folder);
      for (const [fs, path] of [
        [factory(server().options), `${name}/a`],
        [await open(server().uri('/~')), `${name}/a`],
        [await open(server().uri(`/~/${name}/`)), 'a'],
      ]) {
        expect(await readText(fs, path).finally(() => fs.close())).toBe('found');
      }
    });

    it('makes a root that is missing at the first write', async () => {
      const { folder } = store();
      const { fs } = store({ root: `${basename(folder)}/new/deep` });
      expect(await codeOf(fs.stat(''))).toBe('ENOENT');
      await fs.write('a', 'first');
      expect(readFileSync(join(folder, 'new/deep/a'), 'utf8')).toBe('first');
    });

    it('copies one file below /~/ by the command', async () => {
      const { folder } = store({}, { 'a b': 'copied' });
      const at = (path) => server().uri(`/~/${basename(folder)}/${path}`);
      await runNode('dist/cli/main.js', 'copy', at('a%20b'), at('into/'));
      expect(readFileSync(join(folder, 'into/a b'), 'utf8')).toBe('copied');
    });
  });

  describe('on one server', () => {
    it('moves by renaming', async () => {
      const { fs, folder } = store({}, { a: 'same file' });
      const { ino } = statSync(join(folder, 'a'));
      await move(fs, 'a', fs, 'b/c');
      expect(statSync(join(folder, 'b/c')).ino).toBe(ino);
    });

    it('removes a link, and never what it leads to', async () => {
      const { fs, folder } = store();
      await fs.write('kept/a', 'stays');
      mkdirSync(join(folder, 'tree'));
      for (const link of ['link', 'plain', 'tree/link']) symlinkSync(join(folder, 'kept'), join(folder, link));
      server().handOver?.(folder);
      await fs.remove('link', { recursive: true });
      await fs.remove('plain');
      await fs.remove('tree', { recursive: true });
      expect([readdirSync(folder), await readText(fs, 'kept/a')]).toEqual([['kept'], 'stays']);
    });

    it('runs many writes, copies and reads at once', async () => {
      const { fs } = store();
      const contents = Array.from({ length: 20 }, () => randomBytes(300_000));
      const roundTrip = async (content, index) => {
        await fs.write(`from/${index}`, content);
        await copy(fs, `from/${index}`, fs, `to/${index}`);
        return (await readBytes(fs, `to/${index}`)).equals(content);
      };
      expect(await Promise.all(contents.map(roundTrip))).toEqual(Array(20).fill(true));
    });

    it('lets the process exit without being closed, and not before its work is done', async () => {
      const script = `
        import { open, readText } from 'renderbind/files';
        const fs = await open(process.argv[1]);
        await fs.write('a', 'done');
        console.log(await readText(fs, 'a'), process.getActiveResourcesInfo().filter((name) => name === 'Timeout'));`;
      expect(await runNode('--input-type=module', '-e', script, server().emptyUri())).toEqual({
        stdout: 'done []\n',
        stderr: '',
      });
    });
  });

  describe('links', () => {
    const linked = (links) => {
      const { fs, folder } = store({}, { a: 'only copy' });
      for (const name of ['sub', 'sub/deep', 'empty']) mkdirSync(join(folder, name));
      for (const [name, target] of Object.entries(links)) symlinkSync(target, join(folder, name));
      server().handOver?.(folder);
      return { fs, folder, text: (name) => readFileSync(join(folder, name), 'utf8') };
    };
    const LINKS = {
      link: 'a',
      chain: 'link',
      'sub/up': '../a',
      'odd [1]*': 'a',
      in: 'sub/deep',
      'sub/deep/up': '../../a',
    };
    const TO_A = ['link', 'chain', 'sub/up', 'odd [1]*', 'in/up'];

    it('does not put a link in the place of what it leads to', async () => {
      const { fs, folder, text } = linked({ ...LINKS, folder: 'empty' });
      for (const [from, to] of [...TO_A.map((name) => [name, 'a']), ['chain', 'link'], ['folder', 'empty']]) {
        expect(await codeOf(fs.rename(from, to)), from).toBe('EINVAL');
      }
      expect(await codeOf(move(fs, 'link', fs, 'a'))).toBe('EINVAL');
      expect([text('a'), text('chain'), readdirSync(join(folder, 'empty'))]).toEqual(['only copy', 'only copy', []]);
    });

    it('loses nothing in a move between a file and its link, through two stores', async () => {
      for (const [from, to] of [
        ['a', 'link'],
        ['link', 'a'],
      ]) {
        const { fs, folder, text } = linked({ link: 'a' });
        await codeOf(move(fs, from, store({ root: basename(folder) }).fs, to));
        expect(text(to), from).toBe('only copy');
      }
    });

    it('renames a link onto another file', async () => {
      const { fs, folder } = linked({ link: 'a' });
      await fs.write('b', 'replaced');
      await fs.rename('link', 'b');
      expect(readlinkSync(join(folder, 'b'))).toBe('a');
    });

    it('writes to the file that a link leads to, and keeps the link', async () => {
      const { fs, folder, text } = linked(LINKS);
      for (const name of TO_A) {
        await fs.write(name, `by ${name}`);
        expect(text('a')).toBe(`by ${name}`);
      }
      for (const [name, target] of Object.entries(LINKS)) expect(readlinkSync(join(folder, name))).toBe(target);
    });

    it('does not write through a link to a file outside the root', async () => {
      const other = store({}, { a: 'outside' }).folder;
      const { fs, text } = linked({ out: `../${basename(other)}/a` });
      expect([await codeOf(fs.write('out', 'new')), text('out')]).toEqual(['EACCES', 'outside']);
    });

    it('removes a link that leads nowhere or in a circle', async () => {
      const links = { gone: 'none', loop: 'loop', out: '../none', 'sub/far away': 'no/such' };
      const { fs, folder } = linked(links);
      for (const name of Object.keys(links)) await fs.remove(name);
      expect(readdirSync(folder, { recursive: true }).sort()).toEqual(['a', 'empty', 'sub', 'sub/deep']);
      expect([await codeOf(fs.remove('gone')), await codeOf(fs.remove('no/such'))]).toEqual(['ENOENT', 'ENOENT']);
    });

    it('keeps the mode of a file that it replaces, and never shows a private one to others', async (test) => {
      if (server().lacksChmod) test.skip();
      const { fs, folder, text } = linked({ link: 'a' });
      const modeOf = (name) => statSync(join(folder, name)).mode & 0o777;
      for (const mode of [0o600, 0o640, 0o400, 0o755]) {
        for (const name of ['a', 'link']) {
          chmodSync(join(folder, 'a'), mode);
          await fs.write(name, `${name} ${mode}`);
          expect([modeOf('a'), text('a')]).toEqual([mode, `${name} ${mode}`]);
        }
      }
      chmodSync(join(folder, 'a'), 0o600);
      const seen = [];
      const look = () =>
        seen.push(
          ...readdirSync(folder)
            .filter((name) => name.endsWith('.part'))
            .map(modeOf),
        );
      await fs.write('a', cutHalfWay(folder, look));
      expect(seen).toEqual([0o600]);
    });
  });

  describe('faults', () => {
    it('keeps the old content when a write is cut, and removes the part file once the server is back', async () => {
      const { fs, folder, proxy } = await proxied({}, { a: 'old' });
      expect(await codeOf(fs.write('a', cutHalfWay(folder, proxy.refuse)))).toBe('EIO');
      expect(await namesIn(store({ root: basename(folder) }).fs)).toEqual(['a']);
      proxy.restore();
      expect(await contentsOf(fs)).toEqual({ a: 'old' });
      expect(readdirSync(folder)).toEqual(['a']);
      await fs.write('a', 'new');
      expect(await readText(fs, 'a')).toBe('new');
    });

    it('fails a download that is cut, and gives the next one whole', async () => {
      const { fs, proxy } = await proxied({}, { a: LARGE });
      expect(await codeOf(readCut(fs.read('a'), proxy.cut))).toBe('EIO');
      expect((await readBytes(fs, 'a')).equals(LARGE)).toBe(true);
    });

    it('connects again after an idle connection was cut', async () => {
      const { fs, proxy } = await proxied({}, { a: 'a' });
      await Promise.all([fs.stat('a'), fs.stat('a')]);
      proxy.cut();
      await fs.write('a', 'new');
      expect(await readText(fs, 'a')).toBe('new');
    });

    it('gives up on a server that never answers, for all who wait', async () => {
      const { fs, proxy } = await proxied({ timeout: 500 });
      proxy.stall();
      const errors = await Promise.all(Array.from({ length: 2000 }, () => fs.stat('a').catch((error) => error)));
      expect([...new Set(errors.map(({ code }) => code))]).toEqual(['ETIMEDOUT']);
      expect(errors[0].message).toContain(`server 127.0.0.1:${proxy.port}`);
      await failureOf(fs.stat('a'), server().options.password ?? 'PRIVATE KEY');
    });

    it('gives up on a server that falls silent, and the next call works', async () => {
      const { fs, proxy } = await proxied({ timeout: 3000 }, { a: 'a' });
      await fs.stat('a');
      proxy.silence();
      expect(await codeOf(fs.stat('a'))).toBe('ETIMEDOUT');
      expect(await readText(fs, 'a')).toBe('a');
    });

    it('leaves no connection after close', async () => {
      const { fs, proxy } = await proxied();
      await Promise.all([fs.write('a', 'a'), fs.write('b', 'b')]);
      await fs.close();
      await expect.poll(proxy.connections).toBe(0);
    });
  });
}
