import { lookup } from 'mime-types';
import { ContentType } from '../../content-type/content-type.js';
import { DrivenFileSystem } from '../system/driven-file-system.js';
import { type Driver, isPartName, type Place, type Writer } from '../system/driver.js';
import { type Span, within } from '../system/file-data.js';
import type { FileInfo, FileSystem, OnSkip } from '../system/file-system.js';
import { BadPathError, changedMeanwhile, ifAbsent } from '../system/fs-error.js';
import { fileInfo, folderInfo, join, normalise, parentOf, relativeTo } from '../system/paths.js';
import type { Bucket, Page, PageQuery, StoredObject } from './bucket.js';
import { feeding, inParallel } from './flow.js';
import { contentOf, contentSize } from './gzipped.js';

/** S3 and GCS agree on this. One byte is left for a folder's slash. */
const LONGEST_KEY = 1023;

export const typeForKey = (key: string): string => lookup(key.replace(/^[^.]*/, '')) || ContentType.Data;

/** The milliseconds that bytes may take on their way to a server while no progress shows: 64 kB/s. */
export const timeToSend = (bytes: number): number => bytes / 64;
/** The same for bytes that a server copies or joins by itself: 5 MB/s. */
export const timeToCopy = (bytes: number): number => bytes / 5000;

/** What was asked for, out of an answer's body. A server may ignore a range, and send the whole. */
export function askedPart(
  body: AsyncIterable<Uint8Array>,
  status: number | undefined,
  span: Span | undefined,
): AsyncIterable<Uint8Array> {
  return span && status !== 206 ? within(body, span) : body;
}

async function* nothing(): AsyncGenerator<Buffer, void> {}

/** Folders over flat keys. A folder is there while a key is below it, or an empty object that is named with its slash. */
class ObjectDriver implements Driver, Writer {
  readonly writer = this;
  readonly #bucket: Bucket;
  readonly #root: string;
  readonly #objects = new WeakMap<FileInfo, StoredObject>();

  constructor(bucket: Bucket, root: string) {
    this.#bucket = bucket;
    this.#root = root;
  }

  #key(path: string): string {
    const key = join(this.#root, path);
    // S3 lists keys in XML, which cannot carry most control characters, and GCS takes no line break in one.
    if (/[\0-\x1f]/.test(key))
      throw new BadPathError('EINVAL', path, 'a name in a bucket cannot hold a control character');
    if (/\p{Surrogate}/u.test(key)) throw new BadPathError('EINVAL', path, 'a name in a bucket is valid Unicode');
    if (Buffer.byteLength(key) > LONGEST_KEY)
      throw new BadPathError('EINVAL', path, `a path in a bucket has at most ${LONGEST_KEY} bytes`);
    return key;
  }

  #prefix(folder: string): string {
    const key = this.#key(folder);
    return key && `${key}/`;
  }

  /** A page may be empty and still not be the last. */
  async *#pages(query: PageQuery): AsyncGenerator<Page> {
    let token: string | undefined;
    do {
      const page = await this.#bucket.page({ ...query, token });
      yield page;
      token = page.next;
    } while (token);
  }

  async #holdsKeys(folder: string): Promise<boolean> {
    for await (const { objects } of this.#pages({ prefix: this.#prefix(folder), limit: 1 }))
      if (objects.length > 0) return true;
    return false;
  }

  async #everythingIn(folder: string): Promise<StoredObject[]> {
    const found: StoredObject[] = [];
    for await (const { objects } of this.#pages({ prefix: this.#prefix(folder) })) found.push(...objects);
    return found;
  }

  async #fileOf(path: string, object: StoredObject): Promise<FileInfo> {
    const { modified, etag } = object;
    const file = fileInfo(path, { size: await contentSize(this.#bucket, object), modified, etag });
    this.#objects.set(file, object);
    return file;
  }

  async #objectOf(file: FileInfo): Promise<StoredObject> {
    return this.#objects.get(file) ?? this.#bucket.head(this.#key(file.path));
  }

  async find(path: string): Promise<FileInfo | undefined> {
    const object = path === '' ? undefined : await this.#bucket.head(this.#key(path)).catch(ifAbsent);
    if (object) return this.#fileOf(path, object);
    // The root is asked for too, which shows whether the bucket is there and may be read.
    return (await this.#holdsKeys(path)) || path === '' ? folderInfo(path) : undefined;
  }

  async *list({ path: folder }: FileInfo, onSkip?: OnSkip): AsyncIterable<FileInfo> {
    const prefix = this.#prefix(folder);
    // Some servers repeat a prefix on the next page.
    const seen = new Map<string, boolean>();
    for await (const { objects, prefixes } of this.#pages({ prefix, delimiter: '/' })) {
      const files = new Map<string, FileInfo>();
      await inParallel(objects, async (object) => {
        if (object.key !== prefix)
          files.set(object.key, await this.#fileOf(relativeTo(this.#root, object.key), object));
        else if (object.size > 0) onSkip?.(`${folder}/`, 'its key ends in a slash, and yet it has content');
      });
      for (const key of [...objects.map((object) => object.key), ...prefixes]) {
        const isFolder = key.endsWith('/');
        const name = key.slice(prefix.length, isFolder ? -1 : undefined);
        if (key === prefix || seen.get(name) === isFolder || isPartName(name)) continue;
        const path = join(folder, name);
        if (/^\.{0,2}$|[\0-\x1f]/.test(name) || seen.has(name))
          onSkip?.(`${folder}/${name}`, 'its key cannot be spelt as a path');
        else yield (!isFolder && files.get(key)) || folderInfo(path);
        seen.set(name, isFolder);
      }
    }
  }

  async *read(file: FileInfo, span: Span | undefined): AsyncIterable<Uint8Array> {
    yield* contentOf(this.#bucket, await this.#objectOf(file), file.size, span);
  }

  write({ path, missing }: Place, data: AsyncIterable<Uint8Array>): Promise<void> {
    const scratch = this.#key(parentOf(missing[0] ?? path));
    return feeding(data, (chunks) => this.#bucket.put(this.#key(path), chunks, typeForKey(path), scratch));
  }

  makeFolder({ path }: Pick<Place, 'path'>): Promise<void> {
    return this.#bucket.put(this.#prefix(path), nothing(), ContentType.Data, this.#root);
  }

  async copy(file: FileInfo, to: Place): Promise<void> {
    await this.#bucket.copy(await this.#objectOf(file), this.#key(to.path));
  }

  async remove({ path, isDirectory }: FileInfo, recursive: boolean): Promise<void> {
    const keys =
      isDirectory && recursive
        ? (await this.#everythingIn(path)).map(({ key }) => key)
        : [isDirectory ? this.#prefix(path) : this.#key(path)];
    await inParallel(keys, (key) => this.#bucket.delete(key));
    await this.#keepParent(path);
  }

  /** A bucket has no rename. Nothing is deleted until everything has been copied. */
  async rename(entry: FileInfo, to: Place): Promise<void> {
    const from = this.#key(entry.path);
    const objects = entry.isDirectory ? await this.#everythingIn(entry.path) : [await this.#objectOf(entry)];
    await inParallel(objects, (object) =>
      this.#bucket.copy(object, this.#key(to.path) + object.key.slice(from.length)),
    );
    await inParallel(objects, (object) => this.#deleteCopied(object));
    await this.#keepParent(entry.path);
  }

  /** Some servers ignore the condition on a delete, so it looks first. */
  async #deleteCopied({ key, etag }: StoredObject): Promise<void> {
    const now = await this.#bucket.head(key).catch(ifAbsent);
    if (now && now.etag !== etag) throw changedMeanwhile(relativeTo(this.#root, key));
    await this.#bucket.delete(key, etag);
  }

  /** As on a disk, the folder above stays when the last thing in it goes. */
  async #keepParent(path: string): Promise<void> {
    const parent = parentOf(path);
    if (parent !== '' && !(await this.#holdsKeys(parent))) await this.makeFolder({ path: parent });
  }

  close(): Promise<void> {
    return this.#bucket.close();
  }
}

export function objectStore(bucket: Bucket, prefix: string): FileSystem {
  return new DrivenFileSystem(new ObjectDriver(bucket, normalise(prefix)));
}
