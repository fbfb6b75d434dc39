// vsftpd and Pure-FTPd on free loopback ports, with no account or setting of the machine's. The benchmarks use them too.
import { execFile, execFileSync, spawn, spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import net from 'node:net';
import { userInfo } from 'node:os';
import { basename, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { freePort, newFolder } from './file-servers.js';

const host = '127.0.0.1';
const isRoot = userInfo().uid === 0;
/** Whose the files are. Root would be refused nothing, so nobody stands in for it. */
const { uid, gid } = isRoot ? { uid: 65534, gid: 65534 } : userInfo();
const asRoot = isRoot ? [] : ['sudo', '-n'];

/** The path of a server, installed or unpacked. One that cannot run gives undefined, to skip its tests, and under CI is a failure. */
export function ftpProgram(name) {
  const unpacked = fileURLToPath(new URL(`../../../.cache/ftp/usr/sbin/${name}`, import.meta.url));
  const path = [unpacked, `/usr/sbin/${name}`].find(existsSync);
  const lacksRoot = () => name === 'pure-ftpd' && !isRoot && spawnSync('sudo', ['-n', 'true']).status !== 0;
  const fault = path ? lacksRoot() && 'needs root, or sudo without a password' : 'is missing. Run .ci/ftp-servers';
  if (fault && process.env.CI) throw new Error(`${name} ${fault}: CI skips no service.`);
  return fault ? undefined : path;
}

/** Makes a self-signed certificate in `path`.crt, and the same with its key in `path`.pem. */
export async function makeCertificate(path) {
  await promisify(execFile)('openssl', [
    ...['req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-days', '2'],
    ...['-subj', `/CN=${basename(path)}`, '-addext', `subjectAltName=IP:${host}`],
    ...['-keyout', `${path}.pem`, '-out', `${path}.crt`],
  ]);
  writeFileSync(`${path}.pem`, readFileSync(`${path}.crt`), { flag: 'a' });
  return `${path}.pem`;
}

/** Runs a server until the function that it gives is called, or this process ends. */
async function launch(port, command, { prefix = [], ...options }) {
  const [program, ...args] = [...prefix, 'sh', '-c', '"$@" & read -r _; kill $!; wait', 'sh', ...command];
  const child = spawn(program, args, options);
  const exited = once(child, 'exit');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  const stop = async () => {
    child.stdin.end();
    await exited;
    for (const stream of child.stdio) stream.destroy();
  };
  for (let tries = 0; tries < 400; tries++) {
    const socket = net.connect(port, host);
    const isUp = await once(socket, 'connect').catch(() => false);
    socket.destroy();
    if (isUp) return stop;
    await setTimeout(25);
  }
  await stop();
  throw new Error(`${command[0]} did not listen:\n${output}`);
}

const SERVERS = {
  /** Without an account, vsftpd has only its anonymous login, here with a password. That login may not use SITE CHMOD. */
  vsftpd({ program, folder, home, port, password, tls, pem }) {
    const [copy, config, passwords] = ['vsftpd', 'vsftpd.conf', 'passwords'].map((name) => join(folder, name));
    const settings = [
      ...['listen=YES', `listen_address=${host}`, `listen_port=${port}`, 'run_as_launching_user=YES'],
      ...['anonymous_enable=YES', `anon_root=${home}`, 'secure_email_list_enable=YES'],
      ...[`email_password_file=${passwords}`, 'delay_failed_login=0', 'max_per_ip=0'],
      ...['write_enable=YES', 'anon_upload_enable=YES', 'anon_mkdir_write_enable=YES', 'anon_other_write_enable=YES'],
      ...['anon_umask=022', 'anon_world_readable_only=NO'],
      // It looks up an account for that login, though it does not switch to it. Few machines have its default, `ftp`.
      `ftp_username=${userInfo().username}`,
      // Its sandbox needs kernel features that containers often lack.
      ...['seccomp_sandbox=NO', 'isolate=NO', 'isolate_network=NO'],
      ...(tls ? ['ssl_enable=YES', 'allow_anon_ssl=YES', `rsa_cert_file=${pem}`, 'ssl_ciphers=HIGH'] : []),
      ...(tls === 'implicit' ? ['implicit_ssl=YES'] : []),
    ];
    writeFileSync(config, `${settings.join('\n')}\n`);
    writeFileSync(passwords, `${password}\n`);
    // The project may lie in a folder that only root can enter.
    copyFileSync(program, copy);
    return { user: 'ftp', remoteHome: home, lacksChmod: true, command: [copy, config], spawning: { uid, gid } };
  },

  /** Pure-FTPd asks a socket of ours about each login, and confines it to `root`. */
  async 'pure-ftpd'({ program, folder, root, port, password, pem }) {
    const path = join(folder, 'logins');
    const logins = net.createServer((socket) => {
      let asked = '';
      socket.on('error', () => {});
      socket.on('data', (chunk) => {
        asked += chunk;
        if (!asked.endsWith('\nend\n')) return;
        const isKnown = ['account:app', `password:${password}`].every((line) => asked.split('\n').includes(line));
        socket.end(isKnown ? `auth_ok:1\nuid:${uid}\ngid:${gid}\ndir:${root}/./home\nend\n` : 'auth_ok:-1\nend\n');
      });
    });
    // The server gives up root's right to open any file before it asks.
    chmodSync(folder, 0o711);
    await once(logins.listen({ path, writableAll: true }), 'listening');
    const command = [
      ...[program, '--bind', `${host},${port}`, '--login', `extauth:${path}`, '--pidfile', join(folder, 'pid')],
      ...['--noanonymous', '--chrooteveryone', '--dontresolve', '--syslogfacility', 'none'],
      ...['--maxclientsnumber', '500', '--maxdiskusagepct', '100'],
      ...(pem ? ['--tls', '1', '--certfile', pem] : []),
    ];
    return { user: 'app', remoteHome: '/home', command, spawning: { prefix: asRoot }, close: () => logins.close() };
  },
};

/**
 * `tls` is false, 'explicit' or 'implicit'. The login starts in `remoteHome`, which on this machine is `home`. `handOver`
 * gives the login a folder that a test has made, with all that is in it.
 */
export async function startFtp(name = 'vsftpd', tls = false) {
  const program = ftpProgram(name);
  if (!program) throw new Error(`${name} cannot be run. Run .ci/ftp-servers.`);
  const folder = newFolder();
  const [root, home, caPath] = ['files', 'files/home', 'server.crt'].map((each) => join(folder, each));
  mkdirSync(home, { recursive: true });
  const [port, password] = [await freePort(), `p@ss/w0rd#%${randomUUID()}`];
  const pem = tls && (await makeCertificate(join(folder, 'server')));
  const setUp = await SERVERS[name]({ program, folder, root, home, port, password, tls, pem });
  const { user, remoteHome, lacksChmod, command, spawning, close } = setUp;
  const handOver = (path) => {
    if (isRoot) execFileSync('chown', ['-hR', `${uid}:${gid}`, path]);
    return path;
  };
  handOver(folder);
  const end = await launch(port, command, spawning);

  const scheme = { explicit: 'ftpes', implicit: 'ftps' }[tls] ?? 'ftp';
  const query = tls ? `?ca=${encodeURIComponent(caPath)}` : '';
  const uri = (path) => `${scheme}://${user}:${encodeURIComponent(password)}@${host}:${port}${path}${query}`;
  return {
    port,
    env: {},
    async stop() {
      await end();
      close?.();
      rmSync(folder, { recursive: true, force: true });
    },
    home,
    remoteHome,
    pem,
    lacksChmod,
    handOver,
    options: { host, port, user, password, tls, ...(tls && { ca: readFileSync(caPath) }) },
    uri,
    emptyUri: () => uri(`${remoteHome}/${basename(handOver(mkdtempSync(join(home, 'root-'))))}`),
  };
}
