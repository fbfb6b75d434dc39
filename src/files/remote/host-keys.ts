import { createHash, createHmac } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { ifAbsent } from '../system/fs-error.js';

export interface HostKeyOptions {
  /** The server's public key: its line from a `.pub` file, or its `SHA256:…` fingerprint. A list allows any of them. */
  hostKey?: string | Uint8Array | readonly (string | Uint8Array)[];
  /** The path of a known_hosts file, or its content. Default, without `hostKey`: `~/.ssh/known_hosts`. */
  knownHosts?: string | Uint8Array;
}

/** What is known of one server's keys. */
export interface Trust {
  readonly fingerprints: ReadonlySet<string>;
  /** The kinds of the keys, as far as they are known, so that the server can be asked for one of those. */
  readonly types: ReadonlySet<string>;
  /** A bare fingerprint does not tell its key's kind. */
  readonly hasOtherTypes: boolean;
  readonly revoked: ReadonlySet<string>;
}

const KEY = /(?:^|\s)(AAAA[A-Za-z\d+/]+=*)(?=\s|$)/;
const textOf = (given: string | Uint8Array): string => Buffer.from(given).toString();
export const typeOf = (key: Buffer): string => key.toString('latin1', 4, 4 + key.readUInt32BE());

function fingerprintOf(key: Buffer): string {
  return `SHA256:${createHash('sha256').update(key).digest('base64').replace(/=+$/, '')}`;
}

function keyIn(text: string): Buffer | undefined {
  const key = Buffer.from(KEY.exec(text)?.[1] ?? '', 'base64');
  return key.length > 4 ? key : undefined;
}

/** What the option hostKey gives: a key, a fingerprint, or nothing that makes sense. */
export function readHostKey(given: string | Uint8Array): Buffer | string | undefined {
  if (typeof given !== 'string' && given[0] === 0 && given.length > 4) return Buffer.from(given);
  return keyIn(textOf(given)) ?? /SHA256:[A-Za-z\d+/]{43}/.exec(textOf(given))?.[0];
}

/** Why a key is not to be trusted, or undefined where it is. */
export function objectionTo(key: Buffer, { fingerprints, revoked }: Trust): string | undefined {
  const fingerprint = fingerprintOf(key);
  if (revoked.has(fingerprint)) return `the host key ${fingerprint} is revoked`;
  if (fingerprints.has(fingerprint)) return undefined;
  const fault = fingerprints.size > 0 ? 'does not match the one that is known' : 'is unknown';
  return `the host key ${fingerprint} ${fault}. If it is the server's own, give it as hostKey or in knownHosts`;
}

/** Whether a known_hosts line's first field, which may be hashed or hold wildcards and exceptions, names a host. */
function names(field: string, host: string): boolean {
  const [, version, salt = '', hash] = field.split('|');
  if (version === '1') return createHmac('sha1', Buffer.from(salt, 'base64')).update(host).digest('base64') === hash;
  const matching = field.split(',').filter((pattern) => {
    const source = pattern
      .replace(/^!/, '')
      .replace(/[^\w*?]/g, '\\$&')
      .replaceAll('*', '.*')
      .replaceAll('?', '.');
    return new RegExp(`^${source}$`, 'i').test(host);
  });
  return matching.length > 0 && !matching.some((pattern) => pattern.startsWith('!'));
}

async function knownHostsText({ hostKey, knownHosts }: HostKeyOptions): Promise<string> {
  if (knownHosts === undefined) {
    return hostKey === undefined
      ? ((await readFile(join(homedir(), '.ssh', 'known_hosts'), 'utf8').catch(ifAbsent)) ?? '')
      : '';
  }
  const isContent =
    typeof knownHosts !== 'string' || knownHosts === '' || knownHosts.includes('\n') || KEY.test(knownHosts);
  return isContent ? textOf(knownHosts) : readFile(knownHosts, 'utf8');
}

/** The keys that a server may show. Certificates are not supported. */
export async function trustFor(host: string, port: number, options: HostKeyOptions): Promise<Trust> {
  const given = [options.hostKey ?? []].flat().map(readHostKey);
  const keys = given.filter((each) => typeof each === 'object');
  const bare = given.filter((each) => typeof each === 'string');
  const name = port === 22 ? host.toLowerCase() : `[${host.toLowerCase()}]:${port}`;
  const revoked: Buffer[] = [];
  for (const line of (await knownHostsText(options)).split('\n')) {
    const [, marker, hosts = '', rest = ''] = /^\s*(?:(@\S+)\s+)?([^#\s]\S*)(\s.*)/.exec(line) ?? [];
    const key = keyIn(rest);
    if (key && marker !== '@cert-authority' && names(hosts, name)) (marker ? revoked : keys).push(key);
  }
  return {
    fingerprints: new Set([...bare, ...keys.map(fingerprintOf)]),
    types: new Set(keys.map(typeOf)),
    hasOtherTypes: bare.length > 0,
    revoked: new Set(revoked.map(fingerprintOf)),
  };
}
