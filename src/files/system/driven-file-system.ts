import { flag } from '../../mistakes/option-rules.js';
import type { Driver, Place, Writer } from './driver.js';
import { chunksOf, minding, spanOf } from './file-data.js';
import type { ByteRange, FileData, FileInfo, FileSystem, OnSkip } from './file-system.js';
import { FsError } from './fs-error.js';
import { ancestorsOf, isWithin, normalise } from './paths.js';
import { checkStrayOptions, modeIn } from './stray-options.js';

/** The rules that every store shares, and so the same error for the same mistake, over what a driver does. */
export class DrivenFileSystem implements FileSystem {
  readonly #driver: Driver;

  constructor(driver: Driver) {
    this.#driver = driver;
  }

  async stat(given: string): Promise<FileInfo> {
    const path = normalise(given);
    const info = await this.#driver.find(path);
    if (info) return info;
    await this.#missingAbove(path);
    throw new FsError('ENOENT', path);
  }

  async *list(path: string, onSkip?: OnSkip): AsyncIterable<FileInfo> {
    const folder = await this.stat(path);
    if (!folder.isDirectory) throw new FsError('ENOTDIR', folder.path);
    yield* this.#driver.list(folder, onSkip);
  }

  async *read(path: string, range?: ByteRange): AsyncIterable<Uint8Array> {
    const file = await this.#file(path);
    const span = range && spanOf(range, file.size);
    const expected = span ? span.stop - span.start : file.size;
    if (span && expected <= 0) return;
    let received = 0;
    for await (const chunk of this.#driver.read(file, span)) {
      received += chunk.length;
      if (chunk.length > 0) yield chunk;
    }
    if (received < expected && !this.#driver.checksReads) {
      throw new FsError(
        'EIO',
        file.path,
        `the read was cut short, or the file changed: ${received} of ${expected} bytes came`,
      );
    }
  }

  async write(path: string, data: FileData, options?: { mode?: number | undefined }): Promise<void> {
    const chunks = chunksOf(data);
    await minding(data, async () => {
      const mode = modeIn(options);
      await this.#writer(path).write(await this.#placeFor(path, false), chunks, mode);
    });
  }

  async mkdir(given: string): Promise<void> {
    const writer = this.#writer(given);
    const path = normalise(given);
    const existing = await this.#driver.find(path);
    if (!existing) await writer.makeFolder({ path, existing, missing: await this.#missingAbove(path) });
    else if (!existing.isDirectory) throw new FsError('EEXIST', path);
  }

  async remove(path: string, options: { recursive?: boolean } = {}): Promise<void> {
    checkStrayOptions('remove', options, 'recursive');
    // The text 'false', from a query or the environment, must not remove a tree.
    const recursive = flag(options.recursive || false, 'recursive') as boolean;
    const writer = this.#writer(path);
    if (await writer.removeDangling?.(normalise(path))) return;
    const entry = await this.#movable(path);
    if (!recursive) await this.#requireEmpty(entry);
    await writer.remove(entry, recursive);
  }

  async rename(from: string, to: string): Promise<void> {
    const writer = this.#writer(from);
    const entry = await this.#movable(from);
    const path = normalise(to);
    if (path === entry.path) return;
    if (entry.isDirectory && isWithin(path, entry.path))
      throw new FsError('EINVAL', path, 'a folder cannot be moved into itself');
    await writer.rename(entry, await this.#placeFor(path, entry.isDirectory));
  }

  async close(): Promise<void> {
    await this.#driver.close?.();
  }

  /** Copies a file by the store's own operation. Gives false where it has none. */
  static async copyWithin(fs: DrivenFileSystem, from: string, to: string): Promise<boolean> {
    const writer = fs.#writer(to);
    await writer.copy?.(await fs.#file(from), await fs.#placeFor(to, false));
    return writer.copy !== undefined;
  }

  #writer(path: string): Writer {
    if (!this.#driver.writer) throw new FsError('EROFS', path);
    return this.#driver.writer;
  }

  async #file(path: string): Promise<FileInfo> {
    const file = await this.stat(path);
    if (file.isDirectory) throw new FsError('EISDIR', file.path);
    return file;
  }

  #movable(path: string): Promise<FileInfo> {
    if (normalise(path) === '') throw new FsError('EACCES', path, 'the root cannot be removed or renamed');
    return this.stat(path);
  }

  async #missingAbove(path: string): Promise<string[]> {
    const folders = ancestorsOf(path);
    // From the top, so that a deep path that a client made up costs one look.
    for (const [index, folder] of folders.entries()) {
      const found = await this.#driver.find(folder);
      if (!found) return folders.slice(index);
      if (!found.isDirectory) throw new FsError('ENOTDIR', folder);
    }
    return [];
  }

  async #placeFor(given: string, isFolder: boolean): Promise<Place> {
    const path = normalise(given);
    if (path === '') throw new FsError(isFolder ? 'ENOTEMPTY' : 'EISDIR', given);
    const existing = await this.#driver.find(path);
    if (!existing) return { path, existing, missing: await this.#missingAbove(path) };
    if (existing.isDirectory !== isFolder) throw new FsError(isFolder ? 'ENOTDIR' : 'EISDIR', path);
    await this.#requireEmpty(existing);
    return { path, existing, missing: [] };
  }

  async #requireEmpty(entry: FileInfo): Promise<void> {
    if (!entry.isDirectory) return;
    const refuse = (): never => {
      throw new FsError('ENOTEMPTY', entry.path);
    };
    const isEmpty = await this.#driver.writer?.isEmpty?.(entry);
    if (isEmpty === false) refuse();
    if (isEmpty === undefined) for await (const _ of this.#driver.list(entry, refuse)) refuse();
  }
}
