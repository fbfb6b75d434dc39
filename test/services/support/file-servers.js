// An SFTP server on a free loopback port, with its own keys in a temporary folder. The benchmarks use it too.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import net from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

export const SSHD = '/usr/sbin/sshd';

const run = promisify(execFile);
const host = '127.0.0.1';
export const newFolder = () => realpathSync(mkdtempSync(join(tmpdir(), 'renderbind-server-')));

export async function freePort() {
  const server = net.createServer().listen(0, host);
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Runs a server until `stop`, which removes its folder too. */
async function launch(program, args, folder) {
  const child = spawn(program, args);
  let output = '';
  const port = await new Promise((resolve, reject) => {
    const read = (chunk) => {
      output = (output + chunk).slice(-4000);
      const found = /Server listening on .*port (\d+)\./.exec(output);
      if (found) resolve(Number(found[1]));
    };
    child.stdout.on('data', read);
    child.stderr.on('data', read);
    child.on('error', reject);
    child.on('close', () => reject(new Error(`${program} ended before it listened:\n${output}`)));
  });
  const stop = async () => {
    if (child.kill('SIGKILL')) await once(child, 'exit');
    for (const stream of child.stdio) stream.destroy();
    rmSync(folder, { recursive: true, force: true });
  };
  return { port, stop };
}

/** Makes a key pair, and gives the public key's line. */
export async function makeSshKey(path, type = 'ed25519', passphrase = '') {
  await run('ssh-keygen', ['-q', '-t', type, '-N', passphrase, '-C', 'test', '-f', path]);
  return readFileSync(`${path}.pub`, 'utf8').trim();
}

/**
 * OpenSSH, which lets the current user in by a key, for SFTP only. The login starts in `home`. `without` names requests
 * that the server is to lack, such as posix-rename.
 */
export async function startSftp({ without } = {}) {
  const folder = newFolder();
  const [home, keyPath, config] = ['home', 'id', 'sshd_config'].map((name) => join(folder, name));
  const types = ['ed25519', 'ecdsa', 'rsa'];
  const hostKeys = {};
  for (const type of types) hostKeys[type] = await makeSshKey(join(folder, type), type);
  await makeSshKey(keyPath);
  mkdirSync(home);
  const { username, uid } = userInfo();
  if (uid === 0) mkdirSync('/run/sshd', { recursive: true, mode: 0o755 });
  const settings = [
    `ListenAddress ${host}`,
    ...types.map((type) => `HostKey ${join(folder, type)}`),
    `AuthorizedKeysFile ${keyPath}.pub`,
    `AllowUsers ${username}`,
    'PidFile none',
    'StrictModes no',
    'UsePAM no',
    'PermitRootLogin prohibit-password',
    'PermitUserRC no',
    'DisableForwarding yes',
    'MaxStartups 100',
    'Subsystem sftp internal-sftp',
    `ForceCommand internal-sftp -u 022 -d ${home}${without ? ` -P ${without}` : ''}`,
  ];
  writeFileSync(config, `${settings.join('\n')}\n`);
  // Newer releases turn an address away for a while after some failed logins, and older ones lack the setting.
  const lenient = ['-o', 'PerSourcePenalties=no'];
  const flags = await run(SSHD, ['-t', '-f', config, ...lenient]).then(
    () => lenient,
    () => [],
  );
  const start = async () => launch(SSHD, ['-D', '-e', '-f', config, '-p', `${await freePort()}`, ...flags], folder);
  // Something else can take the port between its choice and its use.
  const { port, stop } = await start().catch(start);

  const query = `privateKey=${encodeURIComponent(keyPath)}&hostKey=${encodeURIComponent(hostKeys.ed25519)}`;
  const uri = (path) => `sftp://${username}@${host}:${port}${path}?${query}`;
  return {
    port,
    env: {},
    stop,
    home,
    keyPath,
    hostKeys,
    options: { host, port, username, privateKey: readFileSync(keyPath), hostKey: hostKeys.ed25519 },
    uri,
    emptyUri: () => uri(mkdtempSync(join(home, 'root-'))),
  };
}
