import { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { brotliCompress, constants } from 'node:zlib';
import { ZIP_MARK, ZIP_VERSION } from '../files/archives/zip-end.js';
import type { EmbeddedFile } from '../files/embedded.js';
import { contentTag } from '../files/system/content-tag.js';
import { collect } from '../files/system/file-data.js';
import type { FileInfo } from '../files/system/file-system.js';
import { missingPeer } from '../mistakes/optional-peer.js';

/** What is to be packed. Times and the finer points of modes are left out, so that the same input gives the same bytes. */
export interface Packing {
  readonly entries: readonly FileInfo[];
  readonly compress: boolean;
  read(path: string): AsyncIterable<Uint8Array>;
}

/** Its base64 has to fit into one of V8's strings, with room for the rest. */
const LARGEST_MODULE = 256 * 2 ** 20;

const modeOf = ({ mode = 0, isDirectory }: FileInfo): number => (isDirectory || mode & 0o100 ? 0o755 : 0o644);

/** What a module's first line says of it. */
export const MODULE_MARK = 'Written by `renderbind embed`';

/** A module that is both JavaScript and TypeScript. */
export async function* asModule({ entries, compress, read }: Packing): AsyncGenerator<Uint8Array> {
  if (entries.reduce((sum, { size }) => sum + size, 0) > LARGEST_MODULE)
    throw new Error('A module holds at most 256 MiB. Write a zip instead.');
  const folders = entries.filter((entry) => entry.isDirectory).map((entry) => entry.path);
  yield Buffer.from(`// ${MODULE_MARK}. Do not edit.
import { embedded } from 'renderbind/embedded';

export default embedded({
  version: 1,
  folders: ${JSON.stringify(folders)},
  files: [
`);
  for (const entry of entries.filter(({ isDirectory }) => !isDirectory)) {
    const bytes = await collect(read(entry.path));
    const params = { [constants.BROTLI_PARAM_QUALITY]: bytes.length > 2 ** 19 ? 7 : 11 };
    const packed = compress ? await promisify(brotliCompress)(bytes, { params }) : bytes;
    const [packing, data] = packed.length < bytes.length ? (['br', packed] as const) : (['raw', bytes] as const);
    const file: EmbeddedFile = [
      entry.path,
      bytes.length,
      modeOf(entry),
      contentTag(bytes),
      packing,
      data.toString('base64'),
    ];
    yield Buffer.from(`    ${JSON.stringify(file)},\n`);
  }
  yield Buffer.from('  ],\n});\n');
}

export async function* asZip({ entries, compress, read }: Packing): AsyncGenerator<Uint8Array> {
  const { ZipFile } = await import('yazl').catch(missingPeer('yazl', 'Writing a zip'));
  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  const fail = (error: Error): void => void output.destroy(error);
  zip.on('error', fail);
  // A zip's times are local, so the earliest one is written the same in every zone.
  const dated = { mtime: new Date(1980, 0, 1), forceDosTimestamp: true };
  for (const entry of entries) {
    const { path, size } = entry;
    if (/\\|^[a-z]:/i.test(path))
      throw new Error(`${path} has a name that a zip cannot hold. Leave it out with --exclude.`);
    if (entry.isDirectory) zip.addEmptyDirectory(path, { ...dated, mode: 0o40000 | modeOf(entry) });
    else {
      zip.addReadStreamLazy(path, { ...dated, mode: 0o100000 | modeOf(entry), compress, size }, (use) =>
        use(null, Readable.from(read(path)).on('error', fail)),
      );
    }
  }
  zip.end({ forceZip64Format: false, comment: `${ZIP_MARK}${ZIP_VERSION}` });
  yield* output;
}
