import { stat } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';

import { callable } from '../mistakes/option-rules.js';
import { ArchiveBytes } from './archives/archive-bytes.js';
import { isGzip, tar } from './archives/tar.js';
import { zip } from './archives/zip.js';
import { disk } from './disk.js';
import { memory } from './memory.js';
import type { FileSystem } from './system/file-system.js';
import { ifAbsent } from './system/fs-error.js';

import { type Opener, storeOpener } from './system/store-openers.js';

export const ARCHIVE_NAME = /\.(?:zip|tar|tar\.gz|tgz)$/i;

/** An archive is told by its content, so a program with a zip appended opens too. */
async function openPath(path: string): Promise<FileSystem> {
  const stats = await stat(path).catch(ifAbsent);
  if (stats ? stats.isDirectory() : !ARCHIVE_NAME.test(path)) return disk(path);
  const bytes = await ArchiveBytes.open(path);
  const isTar = async (): Promise<boolean> =>
    /\.tar$/i.test(path) ||
    (await isGzip(bytes)) ||
    (bytes.size > 512 && (await bytes.read(257, 5)).toString() === 'ustar');
  return (await isTar().finally(() => bytes.close())) ? tar(path) : zip(path);
}

const openers = new Map<string, Opener>([
  ['file', (url) => openPath(fileURLToPath(url))],
  ['mem', () => memory()],
  ['s3', storeOpener('s3')],
  ['gs', storeOpener('gcs')],
  ['sftp', storeOpener('sftp')],
  ...['ftp', 'ftps', 'ftpes'].map((name): [string, Opener] => [name, storeOpener('ftp')]),
]);

/** The scheme of a URI, or undefined for a plain path. One letter is a drive. */
export function schemeOf(uri: string): string | undefined {
  const [, scheme, slashes] = /^([a-z][a-z\d+.-]+):(\/\/)?/i.exec(uri) ?? [];
  return slashes || openers.has(scheme?.toLowerCase() ?? '') ? scheme?.toLowerCase() : undefined;
}

/** A URI as it may stand in a message: without its password or its query. */
export function withoutSecrets(uri: string): string {
  return schemeOf(uri) ? uri.replace(/\/\/.*@/s, '//').replace(/\?.*/s, '') : uri;
}

export function parseUri(uri: string): URL {
  // The error of `new URL` would carry the whole text, password included.
  if (URL.canParse(uri) && !uri.includes('#')) return new URL(uri);
  throw new TypeError(
    `${withoutSecrets(uri)} is not a valid URI. Percent-encode characters such as #, / and @ in its names and password.`,
  );
}

/**
 * Lets `open` take another kind of URI.
 *
 * @example
 * registerScheme('theme', (url) => disk(`themes/${url.hostname}`));
 */
export function registerScheme(scheme: string, opener: Opener): void {
  const name = /^([a-z][a-z\d+.-]+):?$/i.exec(scheme)?.[1];
  if (!name) throw new TypeError(`A scheme is a name of two or more letters, such as s3, not ${scheme}.`);
  openers.set(name.toLowerCase(), callable(opener, "registerScheme's second argument") as Opener);
}

/**
 * The file system at a URI or a plain path: a folder, a zip or a tar.
 *
 * @example
 * const uploads = await open(process.env.STORAGE_URL ?? 'mem:');
 */
export async function open(uri: string | URL): Promise<FileSystem> {
  if (!(uri instanceof URL) && (typeof uri !== 'string' || uri === ''))
    throw new TypeError('open takes a path or a URI.');
  const scheme = schemeOf(String(uri));
  if (scheme === undefined) return openPath(String(uri));
  const opener = openers.get(scheme);
  if (!opener)
    throw new TypeError(
      `There is no file system for ${scheme}: URIs. The schemes are: ${[...openers.keys()].join(', ')}.`,
    );
  const fs = await opener(parseUri(String(uri)));
  // To `locate`, nothing would be a miss, and files would go to the next candidate.
  if (typeof Object(fs).stat !== 'function')
    throw new TypeError(`The function given to registerScheme for ${scheme}: must return a file system.`);
  return fs;
}
