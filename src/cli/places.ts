import { fileURLToPath } from 'node:url';
import { ontoItself } from '../files/copy.js';
import { disk } from '../files/disk.js';
import { open, parseUri, schemeOf } from '../files/open.js';
import { decodedIn } from '../files/remote/settings.js';
import type { FileInfo, FileSystem } from '../files/system/file-system.js';
import { codeOf, ifAbsent } from '../files/system/fs-error.js';
import { ancestorsOf, isWithin, normalise, parentOf, relativeTo } from '../files/system/paths.js';
import { fileAt } from './local-path.js';

/** One end of a copy. */
export interface End {
  readonly fs: FileSystem;
  readonly path: string;
  /** What is there now. */
  readonly info: FileInfo | undefined;
  /** For a URI: the top of its server or bucket, and the path from there. */
  readonly remote?: { readonly top: URL; readonly path: string };
}

const isBucket = ({ protocol }: URL): boolean => protocol === 's3:' || protocol === 'gs:';

export function localPath(address: string): string | undefined {
  const scheme = schemeOf(address);
  return scheme === undefined ? address : scheme === 'file' ? fileURLToPath(parseUri(address)) : undefined;
}

export async function endAt(fs: FileSystem, path: string): Promise<End> {
  return { fs, path, info: await fs.stat(path).catch(ifAbsent) };
}

function ifRefused(error: unknown): undefined {
  if (codeOf(error) !== 'EACCES') throw error;
}

async function holdsAnything(fs: FileSystem): Promise<boolean> {
  for await (const _ of fs.list('')) return true;
  return false;
}

/** Opens each end at the folder that was named, so that no link leads out of it and nothing above it is asked for. */
export class Places {
  readonly #stores = new Map<string, FileSystem>();

  async open(address: string): Promise<FileSystem> {
    const store = this.#stores.get(address) ?? (await open(address));
    this.#stores.set(address, store);
    return store;
  }

  /** `path` as seen from `folder`. Both start at `top`. */
  async #from(top: URL, folder: string, path: string): Promise<End> {
    const url = new URL(top);
    if (folder)
      url.pathname = `${top.pathname.replace(/\/$/, '')}/${folder.split('/').map(encodeURIComponent).join('/')}`;
    return { ...(await endAt(await this.open(url.href), relativeTo(folder, path))), remote: { top, path } };
  }

  /** With `asFolder`, what is not there yet is going to be a folder. */
  async find(address: string, asFolder: boolean): Promise<End> {
    const local = localPath(address);
    if (local !== undefined) {
      const folder = await endAt(disk(local), '');
      return folder.info?.isDirectory ? folder : endAt(...(await fileAt(local)));
    }
    const top = parseUri(address);
    const root = /^\/~(?:\/|$)/.exec(top.pathname)?.[0] ?? (top.pathname && '/');
    const path = normalise(decodedIn(top, top.pathname.slice(root.length)));
    top.pathname = root;
    if (path === '' || top.protocol === 'mem:') return this.#from(top, '', path);
    let inParent: End;
    try {
      inParent = await this.#from(top, parentOf(path), path);
    } catch (error) {
      // The folder above may be closed to this login, or the name may be a link that leads out of it.
      ifRefused(error);
      const named = await this.#from(top, path, path);
      // A link that is named on the command line may lead anywhere.
      if (named.info?.isDirectory === false) return this.#from(top, '', path);
      // In a bucket any name passes for an empty folder, that of a file which may not be read too.
      if (!asFolder && isBucket(top) && !(await holdsAnything(named.fs))) throw error;
      return named;
    }
    if (inParent.info?.isDirectory) return this.#from(top, path, path);
    return inParent.info || !asFolder ? inParent : { ...(await this.#from(top, path, path)), info: undefined };
  }

  /** Both ends in one store where they are in one bucket, which can then copy by itself. A bucket has no links. */
  async together(from: End, to: End): Promise<[End, End]> {
    const [left, right] = [from.remote, to.remote];
    if (!left || left.top.href !== right?.top.href) return [from, to];
    if (isWithin(right.path, left.path)) throw ontoItself(right.path);
    if (!isBucket(left.top)) return [from, to];
    const shared = ancestorsOf(left.path).findLast((folder) => isWithin(right.path, folder)) ?? '';
    const source = await this.#from(left.top, shared, left.path).catch(ifRefused);
    const target = await this.#from(left.top, shared, right.path).catch(ifRefused);
    // A write looks at each folder on the way down.
    const way = await Promise.all(
      ancestorsOf(target?.path ?? '').map((folder) => source && endAt(source.fs, folder).catch(ifRefused)),
    );
    return source && target && way.every(Boolean) ? [source, target] : [from, to];
  }

  async close(): Promise<void> {
    await Promise.all(Array.from(this.#stores.values(), (store) => store.close()));
  }
}
