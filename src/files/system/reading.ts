import { isUtf8 } from 'node:buffer';
import { byteOrderMark } from '../../content-type/charset.js';
import { collect } from './file-data.js';
import type { FileInfo, FileSystem } from './file-system.js';
import { FsError, ifAbsent } from './fs-error.js';

/**
 * A whole file.
 *
 * @example
 * const logo = await readBytes(fs, 'logo.png');
 */
export function readBytes(fs: FileSystem, path: string): Promise<Buffer> {
  return collect(fs.read(path));
}

export function textOf(bytes: Buffer, path: string): string {
  const [charset = 'UTF-8', mark] = byteOrderMark(bytes) ?? [];
  const isWide = charset.startsWith('UTF-16');
  const invalid = (): FsError => new FsError('EINVAL', path, `the file is not valid ${isWide ? charset : 'UTF-8'}`);
  if (!isWide) {
    if (!isUtf8(bytes)) throw invalid();
    return bytes.toString('utf8', mark?.length);
  }
  try {
    return new TextDecoder(charset, { fatal: true }).decode(bytes);
  } catch {
    throw invalid();
  }
}

/**
 * A whole file as UTF-8, or as UTF-16 where it has that byte-order mark. Other bytes are an error, never U+FFFD.
 *
 * @example
 * const notes = await readText(fs, 'notes.txt');
 */
export async function readText(fs: FileSystem, path: string): Promise<string> {
  return textOf(await readBytes(fs, path), path);
}

/**
 * Whether there is a file or a folder. A store that fails to say is an error, not a no.
 *
 * @example
 * if (await exists(fs, 'covers/1.png')) console.log('taken');
 */
export async function exists(fs: FileSystem, path: string): Promise<boolean> {
  return (await fs.stat(path).catch(ifAbsent)) !== undefined;
}

/** Differs between two states of a file, as far as its store can tell. */
export function versionOf({ etag, size, modified }: FileInfo): string {
  return etag ?? `${size.toString(36)}-${modified.getTime().toString(36)}`;
}
