import { checkOptions, listOf, type Rule, text } from '../../mistakes/option-rules.js';
import type { FileSystem } from '../system/file-system.js';
import { storeOpeners } from '../system/store-openers.js';
import { readHostKey } from './host-keys.js';
import { serverStore } from './server-store.js';
import {
  DEFAULT_TIMEOUT,
  discreet,
  isTextOrBytes,
  keyRule,
  lineRule,
  passwordRule,
  type RemoteOptions,
  required,
  SERVER_RULES,
} from './settings.js';
import type { SftpLogin } from './sftp-connection.js';
import { SftpServer } from './sftp-server.js';
import { fileAt, partsOf, rootOf } from './uris.js';

interface SftpOptions extends SftpLogin, RemoteOptions {
  /** The folder that is the root. Default: the one that the login starts in. */
  root?: string;
}

const hostKeyRule = discreet(
  "a public key's line or its SHA256 fingerprint",
  (value) => isTextOrBytes(value) && readHostKey(value) !== undefined,
);

const RULES: Record<keyof SftpOptions, Rule> = {
  ...SERVER_RULES,
  username: lineRule,
  privateKey: keyRule,
  passphrase: passwordRule,
  hostKey: listOf(hostKeyRule),
  knownHosts: keyRule,
  root: text,
};

/**
 * The files on an SFTP server. It connects at first use and after a drop, and only to a host whose key it knows.
 *
 * @example
 * const inbox = sftp({ host: 'files.example', username: 'app', privateKey, root: '/srv/inbox' });
 */
export function sftp(options: SftpOptions): FileSystem {
  const { root, timeout = DEFAULT_TIMEOUT, ...login } = checkOptions<SftpOptions>(options, RULES);
  const who = { host: required(login.host, 'host'), username: required(login.username, 'username') };
  return serverStore(new SftpServer({ ...login, ...who }, root || '.', timeout));
}

async function openSftp(url: URL): Promise<FileSystem> {
  const parts = partsOf(url, 'hostKey', 'knownHosts', 'privateKey');
  const { host, port, user = '', password, path, timeout, settings } = parts;
  const { hostKey, knownHosts } = settings;
  const privateKey = await fileAt(settings.privateKey, 'privateKey');
  const secret = privateKey ? { privateKey, passphrase: password } : { password };
  return sftp({ host, port, username: user, ...secret, hostKey, knownHosts, root: rootOf(path), timeout });
}

storeOpeners.set('sftp', openSftp);
