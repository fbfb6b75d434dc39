import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { Transfer } from '../files/copy.js';
import { disk } from '../files/disk.js';
import type { FileSystem } from '../files/file-system.js';
import { ifAbsent } from '../files/fs-error.js';
import { ARCHIVE_NAME, open, parseUri, schemeOf, withoutSecrets } from '../files/open.js';
import { join, normalise } from '../files/paths.js';
import { decodedIn } from '../files/remote/settings.js';
import { fileAt } from './local-path.js';
import { withProgress } from './progress.js';
import { summary, UsageError } from './usage.js';

export const COPY_HELP = `Usage: renderbind copy FROM TO

Copies a file or a folder between any two paths or URIs. Files in the way are replaced, each all or nothing.

  A folder's contents go into TO.
  A file becomes TO, or goes into it where TO is a folder or ends in a slash.
  A local .zip, .tar, .tar.gz or .tgz is unpacked into TO, unless TO has such a name too.`;

/** The stores that are open, by the URI of their root, so that both ends of a copy can be the same one. */
type Stores = Map<string, FileSystem>;

function localPath(address: string): string | undefined {
  const scheme = schemeOf(address);
  return scheme === undefined ? address : scheme === 'file' ? fileURLToPath(parseUri(address)) : undefined;
}

/** As scp names a remote place. Taken for a local name, a backup would never leave the machine. */
function refuseScpAddress(address: string): void {
  const remote = /^(?:[\w.-]+@[\w.-]+:|[\w.-]{2,}:(?=[/~]|$))/.exec(address)?.[0];
  if (remote === undefined || schemeOf(address) !== undefined || existsSync(address.replace(/\/.*/s, ''))) return;
  throw new UsageError(
    `A remote place is a URI, such as sftp://user@host/path. For a local name that starts with ${remote} put ./ before it.`,
  );
}

async function place(address: string, stores: Stores): Promise<[FileSystem, string]> {
  const local = localPath(address);
  if (local !== undefined) {
    const folder = disk(local);
    return (await folder.stat('').catch(ifAbsent))?.isDirectory ? [folder, ''] : fileAt(local);
  }
  const url = parseUri(address);
  const root = /^\/~(?:\/|$)/.exec(url.pathname)?.[0] ?? (url.pathname && '/');
  const path = normalise(decodedIn(url, url.pathname.slice(root.length)));
  url.pathname = root;
  const store = stores.get(url.href) ?? (await open(url));
  stores.set(url.href, store);
  return [store, path];
}

async function source(from: string, to: string, stores: Stores): Promise<[FileSystem, string]> {
  const local = localPath(from);
  if (local === undefined || !ARCHIVE_NAME.test(local) || ARCHIVE_NAME.test(withoutSecrets(to)))
    return place(from, stores);
  const archive = await open(local).catch(ifAbsent);
  if (!archive) return place(from, stores);
  stores.set(local, archive);
  return [archive, ''];
}

export async function copyCommand(args: string[]): Promise<void> {
  const [from, to, extra] = parseArgs({ args, allowPositionals: true }).positionals;
  if (!from || !to || extra !== undefined) throw new UsageError('copy takes two arguments: FROM and TO.');
  refuseScpAddress(to);
  const stores: Stores = new Map();
  try {
    const [fromFs, fromPath] = await source(from, to, stores);
    const info = await fromFs.stat(fromPath).catch(ifAbsent);
    if (!info) throw new Error(`There is no file or folder ${withoutSecrets(from)}.`);
    const [toFs, toPath] = await place(to, stores);
    const isFolder = withoutSecrets(to).endsWith('/') || (await toFs.stat(toPath).catch(ifAbsent))?.isDirectory;
    if (info.isDirectory && !isFolder && ARCHIVE_NAME.test(toPath))
      throw new UsageError('To pack a folder as a zip, use renderbind embed.');
    // A link keeps its own name, not that of the file that it leads to.
    const name = basename(localPath(from) ?? info.name);
    const transfer = new Transfer(fromFs, fromPath, toFs, !info.isDirectory && isFolder ? join(toPath, name) : toPath);
    const copied = await withProgress((onProgress) => transfer.copy(onProgress));
    console.log(`Copied ${summary(copied.filter((entry) => !entry.isDirectory))}.`);
  } finally {
    await Promise.all(Array.from(stores.values(), (store) => store.close()));
  }
}
