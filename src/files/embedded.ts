import { brotliDecompressSync } from 'node:zlib';
import { contentTag } from './system/content-tag.js';
import { DrivenFileSystem } from './system/driven-file-system.js';
import { copiesOf } from './system/file-data.js';
import type { FileSystem } from './system/file-system.js';
import { FsError } from './system/fs-error.js';
import { fileInfo, folderInfo, normalise } from './system/paths.js';
import { Tree } from './system/tree.js';

/** One file in version 1 of the format. `data` is base64, of the content itself or of its Brotli form. */
export type EmbeddedFile = readonly [
  path: string,
  size: number,
  mode: number,
  etag: string,
  packing: 'raw' | 'br',
  data: string,
];

export interface EmbeddedData {
  readonly version: number;
  readonly files: readonly EmbeddedFile[];
  /** Those that hold nothing. The others are implied. */
  readonly folders: readonly string[];
}

function unpack([path, size, , etag, packing, data]: EmbeddedFile): Buffer {
  let cause: unknown;
  try {
    const stored = Buffer.from(data, 'base64');
    const bytes = packing === 'br' ? brotliDecompressSync(stored, { maxOutputLength: size + 1 }) : stored;
    if (contentTag(bytes) === etag) return bytes;
  } catch (error) {
    cause = error;
  }
  throw new FsError('EIO', path, 'the embedded file is damaged. Run renderbind embed again', { cause });
}

/**
 * What a module written by `renderbind embed` calls. Each file is unpacked at its first read, and then kept.
 *
 * @example
 * export default embedded({ version: 1, files: [], folders: [] });
 */
export function embedded({ version, files, folders }: EmbeddedData): FileSystem {
  if (version !== 1)
    throw new Error(
      `These embedded files have format version ${version}, and this release of renderbind reads version 1. Upgrade it, or run renderbind embed again.`,
    );
  const tree = new Tree<{ file: EmbeddedFile; bytes?: Buffer }>();
  for (const folder of folders) tree.add(folderInfo(normalise(folder)));
  for (const file of files) {
    const [path, size, mode, etag] = file;
    tree.add(fileInfo(normalise(path), { size, mode, etag, modified: new Date(0) }), { file });
  }
  return new DrivenFileSystem({
    find: (path) => tree.find(path),
    list: ({ path }) => tree.list(path),
    read({ path }, span) {
      const content = tree.content(path);
      content.bytes ??= unpack(content.file);
      return copiesOf(content.bytes, span);
    },
  });
}
