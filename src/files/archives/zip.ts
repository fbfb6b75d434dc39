import { pipeline, Readable } from 'node:stream';
import { crc32, createInflateRaw } from 'node:zlib';
import { collect, type Span, within } from '../system/file-data.js';
import type { FileSystem } from '../system/file-system.js';
import { FsError } from '../system/fs-error.js';
import { fileInfo, folderInfo } from '../system/paths.js';
import { ArchiveBytes, type ArchiveSource } from './archive-bytes.js';
import { ArchiveIndex } from './archive-index.js';
import { readZipDirectory, type ZipEntry } from './zip-directory.js';

const [STORED, DEFLATED] = [0, 8];
const UNIX = 3;
const [KIND, LINK] = [0o170000, 0o120000];
const LONGEST_LINK = 4096;

/** Checks size and checksum. The last chunk is held back until they hold, so a bad entry never looks whole. */
async function* verified(chunks: AsyncIterable<Buffer>, { entry }: ZipEntry): AsyncGenerator<Buffer> {
  let [size, sum] = [0, 0];
  let held: Buffer | undefined;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > entry.uncompressedSize)
      throw new Error(`it inflates past its stated size of ${entry.uncompressedSize} bytes`);
    sum = crc32(chunk, sum);
    if (held) yield held;
    held = chunk;
  }
  if (size < entry.uncompressedSize)
    throw new Error(`it is shorter than its stated size of ${entry.uncompressedSize} bytes`);
  if (sum !== entry.crc32) throw new Error('its checksum is wrong');
  if (held) yield held;
}

async function* readEntry(bytes: ArchiveBytes, zipped: ZipEntry, span: Span | undefined): AsyncGenerator<Uint8Array> {
  const { entry, name } = zipped;
  const method = entry.compressionMethod;
  if (entry.isEncrypted()) throw new FsError('EACCES', name, 'the entry is encrypted');
  if (method !== STORED && method !== DEFLATED)
    throw new FsError('EIO', name, `compression method ${method} is not supported`);
  try {
    const start = await zipped.dataStart();
    const isPart = span !== undefined && span.stop - span.start < entry.uncompressedSize;
    if (isPart && method === STORED) return yield* bytes.chunks({ start: start + span.start, stop: start + span.stop });
    const raw = bytes.chunks({ start, stop: start + entry.compressedSize });
    const isPlain = method === STORED || entry.compressedSize === 0;
    const whole = verified(isPlain ? raw : pipeline(Readable.from(raw), createInflateRaw(), () => {}), zipped);
    yield* isPart ? within(whole, span) : whole;
  } catch (cause) {
    throw bytes.damaged(`the entry ${JSON.stringify(name)} cannot be read, as ${(cause as Error).message}`, cause);
  }
}

async function indexOf(bytes: ArchiveBytes): Promise<FileSystem> {
  const index = new ArchiveIndex(bytes);
  for (const zipped of (await readZipDirectory(bytes)).entries) {
    const { entry, name } = zipped;
    const path = index.pathOf(name);
    const modified = entry.getLastModDate();
    const unixMode = entry.versionMadeBy >> 8 === UNIX ? entry.externalFileAttributes >>> 16 : 0;
    const read = (span: Span | undefined): AsyncIterable<Uint8Array> => readEntry(bytes, zipped, span);
    if (name.endsWith('/')) index.add(folderInfo(path, modified));
    else if ((unixMode & KIND) === LINK && entry.uncompressedSize <= LONGEST_LINK) {
      index.addSymbolicLink(path, (await collect(read(undefined))).toString());
    } else {
      const facts = {
        size: entry.uncompressedSize,
        modified,
        etag: `${entry.uncompressedSize.toString(36)}-${entry.crc32.toString(36)}`,
      };
      index.add(fileInfo(path, unixMode & 0o777 ? { ...facts, mode: unixMode & 0o777 } : facts), read);
    }
  }
  return index.fileSystem();
}

/**
 * The files in a zip, read-only, which may be appended to a program. A zip on disk stays open until `close()`.
 *
 * @example
 * const site = await zip('site.zip');
 */
export async function zip(source: ArchiveSource): Promise<FileSystem> {
  return (await ArchiveBytes.open(source)).orClose(indexOf);
}
