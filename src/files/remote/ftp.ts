import { checkOptions, oneOf, type Rule, wholeNumber } from '../../mistakes/option-rules.js';
import type { FileSystem } from '../system/file-system.js';
import { storeOpeners } from '../system/store-openers.js';
import type { FtpLogin } from './ftp-pool.js';
import { FtpServer } from './ftp-server.js';
import { serverStore } from './server-store.js';
import { DEFAULT_TIMEOUT, keyRule, lineRule, type RemoteOptions, required, SERVER_RULES } from './settings.js';
import { fileAt, partsOf, rootOf } from './uris.js';

interface FtpOptions extends FtpLogin, RemoteOptions {
  /** The folder that is the root. Default: the one that the login starts in. */
  root?: string;
  /** How many downloads run at once, and as many uploads and as many other commands. More wait. Default: 4. */
  connections?: number;
}

const RULES: Record<keyof FtpOptions, Rule> = {
  ...SERVER_RULES,
  user: lineRule,
  tls: oneOf(false, true, 'explicit', 'implicit'),
  ca: keyRule,
  root: lineRule,
  connections: wholeNumber(1),
};

/**
 * The files on an FTP server. It connects at first use and after a drop, and verifies certificates.
 *
 * @example
 * const inbox = ftp({ host: 'files.example', user: 'app', password, tls: 'explicit', root: '/inbox' });
 */
export function ftp(options: FtpOptions): FileSystem {
  const { root = '', connections = 4, timeout = DEFAULT_TIMEOUT, ...login } = checkOptions<FtpOptions>(options, RULES);
  if (login.ca && !login.tls) throw new TypeError('The option ca needs tls too.');
  return serverStore(new FtpServer({ ...login, host: required(login.host, 'host') }, root, connections, timeout));
}

async function openFtp(url: URL): Promise<FileSystem> {
  const { host, port, user, password, path, timeout, settings } = partsOf(url, 'ca');
  const tls = url.protocol === 'ftps:' ? 'implicit' : url.protocol === 'ftpes:';
  // A URL of the scheme ftp: turns no path at all into a slash, so the other two do the same.
  const root = rootOf(path || '/');
  return ftp({ host, port, user, password, tls, ca: await fileAt(settings.ca, 'ca'), root, timeout });
}

storeOpeners.set('ftp', openFtp);
