import { once } from 'node:events';
import { chmodSync, linkSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import net from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import * as secure from 'node:tls';
import { copy, memory, move, open, readBytes, readText } from 'renderbind/files';
import { ftp } from 'renderbind/ftp';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import {
  all,
  codeOf,
  contentsOf,
  filled,
  readContract,
  tempFolder,
  writeContract,
} from '../support/file-system-contract.js';
import { ftpProgram, makeCertificate, startFtp } from './support/ftp-servers.js';
import { findProgram } from './support/programs.js';
import { startProxy } from './support/proxy.js';
import { remoteContract } from './support/remote-contract.js';
import { cutHalfWay, failureOf, LARGE, readCut, runNode, serverContract, storeOn } from './support/server-contract.js';

/**
 * A relay for control connections, which records the commands and leads each data connection through a proxy. `reword`
 * changes the server's answers. With `identity`, a key and its certificate, both sides speak implicit TLS.
 */
async function startRelay(target, { reword = (line) => line, identity } = {}) {
  const [commands, data] = [[], []];
  const relay = (identity ? secure : net).createServer(
    { noDelay: true, key: identity, cert: identity },
    async (near) => {
      const far = (identity ? secure : net).connect({ host: '127.0.0.1', port: target, noDelay: true, ca: identity });
      for (const [one, other] of [
        [near, far],
        [far, near],
      ])
        one.on('error', () => {}).on('close', () => other.destroy());
      near.on('data', (chunk) => commands.push(String(chunk))).pipe(far);
      createInterface(far)
        .on('error', () => {})
        .on('line', async (said) => {
          const line = reword(said);
          const port = /^229 .*\|(\d+)\|/.exec(line)?.[1];
          if (port) data.push(await startProxy(Number(port)));
          near.write(`${port ? line.replace(port, data.at(-1).port) : line}\r\n`);
        });
    },
  );
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void relay.close());
  return { port: relay.address().port, commands, data };
}

for (const name of ['vsftpd', 'pure-ftpd'])
  describe.skipIf(!ftpProgram(name))(`FTP on ${name}`, () => plainSuite(name));

function plainSuite(program) {
  let server: Awaited<ReturnType<typeof startFtp>>;
  beforeAll(async () => {
    server = await startFtp(program);
  });
  afterAll(() => server?.stop());
  const store = (options, files) => storeOn(server, ftp, options, files);
  const relayed = async (options, files, reword) => {
    const relay = await startRelay(server.port, { reword });
    return { relay, ...store({ port: relay.port, ...options }, files) };
  };

  remoteContract(() => server.emptyUri());
  serverContract(() => server, ftp);

  describe('with one connection of each kind', () => {
    it('copies many files at once over three connections', async () => {
      const names = [...'abcdefgh'];
      const { fs, relay } = await relayed({ connections: 1 }, Object.fromEntries(names.map((name) => [name, name])));
      await Promise.all(names.map((name) => copy(fs, name, fs, `to/${name}`)));
      expect(await Promise.all(names.map((name) => readText(fs, `to/${name}`)))).toEqual(names);
      expect(relay.commands.filter((command) => command.startsWith('USER')).length).toBeLessThanOrEqual(3);
    });

    it('frees the connection of a reader that stops early, and of a range', async () => {
      const { fs } = store({ connections: 1 }, { a: LARGE });
      for (let round = 0; round < 3; round++) {
        for await (const _ of fs.read('a')) break;
        expect(String(Buffer.concat(await all(fs.read('a', { start: 6, end: 9 }))))).toBe('arge');
      }
    });
  });

  describe('data connections', () => {
    it('keeps the old content when only the data of a write is cut', async () => {
      const { fs, folder, relay } = await relayed({}, { a: 'old' });
      const data = cutHalfWay(folder, () => relay.data.at(-1).cut());
      expect(await codeOf(fs.write('a', data))).toBe('EIO');
      expect([await readText(fs, 'a'), readdirSync(folder)]).toEqual(['old', ['a']]);
    });

    it.each([undefined, { start: 5 }, { start: 5, end: 47_000_000 }])(
      'fails a download of %j when only its data is cut',
      async (range) => {
        const { fs, relay } = await relayed({}, { a: LARGE });
        expect(await codeOf(readCut(fs.read('a', range), () => relay.data.at(-1).cut()))).toBe('EIO');
        expect((await readBytes(fs, 'a')).equals(LARGE)).toBe(true);
      },
    );

    it.each([undefined, { start: 5, end: 47_000_000 }])('gives up when the data of %j falls silent', async (range) => {
      const { fs, relay } = await relayed({ timeout: 2000 }, { a: LARGE });
      expect(await codeOf(readCut(fs.read('a', range), () => relay.data.at(-1).silence()))).toBe('ETIMEDOUT');
    });
  });

  describe('listings and modes', () => {
    it('takes a folder that may not be listed for an error, and still writes there', async () => {
      const { fs, folder } = store();
      await fs.write('shut/a', 'stays');
      chmodSync(join(folder, 'shut'), 0o300);
      for (const attempt of [() => fs.list('shut'), () => move(fs, 'shut', memory(), 'to'), () => fs.remove('shut')])
        expect(await codeOf(attempt()), String(attempt)).toBe('EACCES');
      await fs.write('shut/a', 'new');
      chmodSync(join(folder, 'shut'), 0o700);
      expect(await contentsOf(fs)).toMatchObject({ 'shut/a': 'new' });
    });

    if (program === 'pure-ftpd') {
      it('takes a listing that was cut at 10,000 names for an error, and still reaches each file', async () => {
        const { fs, folder } = store({}, { a: 'old' });
        mkdirSync(join(folder, 'many'));
        server.handOver(folder);
        for (let index = 0; index < 10_010; index++) linkSync(join(folder, 'a'), join(folder, `many/${index}`));
        const { code, message } = await failureOf(all(fs.list('many')));
        expect([code, message]).toEqual(['EIO', expect.stringContaining('truncated to 10000 matches')]);
        expect(await codeOf(move(fs, 'many', memory(), 'to'))).toBe('EIO');
        expect(await codeOf(fs.remove('many', { recursive: true }))).toBe('EIO');
        await fs.write('many/9999', 'new');
        await fs.remove('many/9998');
        expect([readdirSync(join(folder, 'many')).length, await readText(fs, 'many/9999')]).toEqual([10_009, 'new']);
      });
    } else {
      it('does not replace a private file where the server would open it to others', async () => {
        const { fs, folder } = store({}, { a: 'private' });
        chmodSync(join(folder, 'a'), 0o600);
        const { code, message } = await failureOf(fs.write('a', 'new'));
        expect([code, message]).toEqual(['EACCES', expect.stringContaining('refuses SITE CHMOD')]);
        expect([await readText(fs, 'a'), statSync(join(folder, 'a')).mode & 0o777, readdirSync(folder)]).toEqual([
          'private',
          0o600,
          ['a'],
        ]);
      });
    }

    it('looks for many missing files over one connection', async () => {
      const { fs, relay } = await relayed({ timeout: 2000 });
      for (let index = 0; index < 120; index++) expect(await codeOf(fs.stat(`none-${index}`))).toBe('ENOENT');
      expect(relay.commands.filter((command) => command.startsWith('USER'))).toHaveLength(1);
    });

    it('reads the answer that ftp-srv gives for a size of 0', async () => {
      const { fs } = await relayed({}, { a: '' }, (line) => line.replace(/^213 0$/, '213 File status'));
      expect((await fs.stat('a')).size).toBe(0);
    });
  });

  describe('names and logins', () => {
    it('sends no name with a line break, or one that a server would read as another', async () => {
      const { fs, relay } = await relayed({}, { a: 'stays' });
      for (const name of ['x\r\nDELE a', 'x\nDELE a', 'x\rDELE a', 'x\\..\\a', '"a"', 'a ', ' a', 'a -b']) {
        const attempts = [fs.stat(name), fs.write(name, ''), fs.mkdir(name), fs.remove(name), fs.rename('a', name)];
        expect(await Promise.all(attempts.map(codeOf)), name).toEqual(Array(5).fill('EINVAL'));
      }
      expect(relay.commands.filter((command) => /DELE|RNFR|STOR|MKD/.test(command))).toEqual([]);
      expect(await contentsOf(fs)).toEqual({ a: 'stays' });
    });

    it('leaves links and such names out of a listing, and says so', async () => {
      const { fs, folder } = store({}, { a: '', 'b"': '' });
      symlinkSync('a', join(folder, 'link'));
      const skipped = [];
      const listed = await all(fs.list('', (path) => skipped.push(path)));
      expect([listed.map(({ name }) => name), skipped.sort()]).toEqual([['a'], ['b"', 'link']]);
    });

    it('refuses a wrong password, and does not show it though the server does', async () => {
      const careless = (line) => line.replace(/^530 .*/, '$& with wrong-secret');
      const { fs } = await relayed({ password: 'wrong-secret' }, {}, careless);
      const { code, message } = await failureOf(fs.stat(''), 'wrong-secret');
      expect([code, message]).toEqual(['EACCES', expect.stringMatching(/the login was refused: 530 .* \*\*\*/)]);
    });

    it('sends no password to a server that lacks the TLS that was asked for', async () => {
      const { fs, relay } = await relayed({ tls: true });
      const { code, message } = await failureOf(fs.stat(''), server.options.password);
      expect([code, message]).toEqual(['EACCES', expect.stringContaining('TLS was refused')]);
      expect(relay.commands.join('')).not.toMatch(/USER|PASS/);
    });
  });
}

// Pure-FTPd has no implicit TLS.
for (const [name, tls] of [
  ['pure-ftpd', 'explicit'],
  ['vsftpd', 'explicit'],
  ['vsftpd', 'implicit'],
]) {
  describe.skipIf(!ftpProgram(name) || !findProgram('openssl'))(`FTP on ${name} with ${tls} TLS`, () =>
    tlsSuite(name, tls),
  );
}

function tlsSuite(program, tls) {
  let server: Awaited<ReturnType<typeof startFtp>>;
  beforeAll(async () => {
    server = await startFtp(program, tls);
  });
  afterAll(() => server?.stop());
  const empty = () => open(server.emptyUri());

  readContract(async (files) => filled(await empty(), files));
  writeContract(empty);

  it("takes a URI without a path for the server's own root, as ftp: does", async () => {
    const fs = await open(server.uri(''));
    expect((await fs.stat(server.remoteHome).finally(() => fs.close())).isDirectory).toBe(true);
  });

  it('lets the process exit without being closed', async () => {
    const script = `
      import { open } from 'renderbind/files';
      await (await open(process.argv[1])).write('a', 'done');`;
    expect(await runNode('--input-type=module', '-e', script, server.emptyUri())).toEqual({ stdout: '', stderr: '' });
  });

  it('refuses a certificate that is not trusted, or is for another name', async () => {
    for (const [options, fault] of [
      [{ ca: undefined }, /self.signed certificate/],
      [{ host: 'localhost' }, /does not match certificate/],
    ]) {
      const { code, message } = await failureOf(storeOn(server, ftp, options).fs.stat(''), server.options.password);
      expect([code, message]).toEqual(['EACCES', expect.stringMatching(fault)]);
    }
  });

  it('gives up on a handshake that gets no answer', async () => {
    const mute = net.createServer((socket) => {
      socket.on('error', () => {});
      if (tls === 'explicit') socket.once('data', () => socket.write('234 Go on\r\n')).write('220 Ready\r\n');
      socket.resume();
    });
    await once(mute.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void mute.close());
    const { fs } = storeOn(server, ftp, { port: mute.address().port, timeout: 300 });
    expect(await codeOf(fs.stat(''))).toBe('ETIMEDOUT');
  });

  if (tls === 'implicit') {
    it('checks the certificate of each data connection too', async () => {
      const pem = readFileSync(await makeCertificate(join(tempFolder(), 'stranger')));
      const stranger = secure.createServer({ key: pem, cert: pem });
      await once(stranger.listen(0, '127.0.0.1'), 'listening');
      onTestFinished(() => void stranger.close());
      const reword = (line) => line.replace(/^(229 .*\|)\d+/, `$1${stranger.address().port}`);
      const { port } = await startRelay(server.port, { reword, identity: readFileSync(server.pem) });
      const { fs, folder } = storeOn(server, ftp, { port }, { a: 'old' });
      expect((await fs.stat('a')).size).toBe(3);
      for (const attempt of [() => fs.read('a'), () => fs.list(''), () => fs.write('a', 'new')])
        expect(await codeOf(attempt()), String(attempt)).toBe('EACCES');
      expect(readdirSync(folder)).toEqual(['a']);
    });
  }
}
