import { checkOptions, wholeNumber } from '../mistakes/option-rules.js';
import { collect, copiesOf, spanOf } from './system/file-data.js';
import type { FileInfo, FileSystem } from './system/file-system.js';
import { forwarding } from './system/forwarding.js';
import { isWithin, normalise } from './system/paths.js';
import { Recent } from './system/recent.js';

interface CacheOptions {
  /** Larger files are read through. Default: 5 MiB. */
  maxFileSize?: number;
  /** For all files together. Default: 64 MiB. */
  maxSize?: number;
  /** Milliseconds for which a file is kept. Default: until it is changed through this view, or pushed out. */
  ttl?: number;
}

interface Kept {
  readonly info: FileInfo;
  readonly bytes: Buffer;
  readonly until: number;
}

/**
 * A view that keeps small files in memory once they have been read. Its own changes take effect at once.
 *
 * @example
 * const templates = cached(await open('s3://bucket/templates'), { ttl: 60_000 });
 */
export function cached(fs: FileSystem, options: CacheOptions = {}): FileSystem {
  const amount = wholeNumber(0);
  const checked = checkOptions<CacheOptions>(options, { maxFileSize: amount, maxSize: amount, ttl: amount });
  const { maxFileSize = 5 * 2 ** 20, maxSize = 64 * 2 ** 20, ttl = Number.POSITIVE_INFINITY } = checked;
  const kept = new Recent<Kept>(maxSize);
  /** Readers of one file share its load. One that a change has overtaken is taken off, and so not kept. */
  const loading = new Map<string, Promise<Kept | undefined>>();

  const fresh = (path: string): Kept | undefined => {
    const found = kept.get(path);
    return found && performance.now() < found.until ? found : undefined;
  };
  const fetchFile = async (path: string): Promise<Kept | undefined> => {
    const info = await fs.stat(path);
    if (info.isDirectory || info.size > Math.min(maxFileSize, maxSize)) return undefined;
    const bytes = await collect(fs.read(path));
    return bytes.length === info.size ? { info, bytes, until: performance.now() + ttl } : undefined;
  };
  const load = async (path: string): Promise<Kept | undefined> => {
    const pending = loading.get(path) ?? fetchFile(path);
    loading.set(path, pending);
    try {
      const found = await pending;
      if (found && loading.get(path) === pending) kept.set(path, found, found.bytes.length);
      return found;
    } finally {
      if (loading.get(path) === pending) loading.delete(path);
    }
  };
  /** A change that failed may have got through, so it counts too. */
  const changing = async (paths: string[], change: () => Promise<void>): Promise<void> => {
    const changed = paths.map(normalise);
    await change().finally(() => {
      for (const path of [...kept.keys(), ...loading.keys()]) {
        if (!changed.some((each) => isWithin(path, each))) continue;
        kept.delete(path);
        loading.delete(path);
      }
    });
  };

  return forwarding(fs, {
    stat: async (path) => fresh(normalise(path))?.info ?? fs.stat(path),
    async *read(given, range) {
      const path = normalise(given);
      const found = fresh(path) ?? (await load(path));
      yield* found ? copiesOf(found.bytes, range && spanOf(range, found.bytes.length)) : fs.read(path, range);
    },
    write: (path, data, writeOptions) => changing([path], () => fs.write(path, data, writeOptions)),
    remove: (path, removeOptions) => changing([path], () => fs.remove(path, removeOptions)),
    rename: (from, to) => changing([from, to], () => fs.rename(from, to)),
  });
}
