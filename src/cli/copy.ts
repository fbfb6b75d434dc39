import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import { Transfer } from '../files/copy.js';
import { ARCHIVE_NAME, schemeOf, withoutSecrets } from '../files/open.js';
import { ifAbsent } from '../files/system/fs-error.js';
import { join } from '../files/system/paths.js';
import { type End, endAt, localPath, Places } from './places.js';
import { withProgress } from './progress.js';
import { summary, UsageError } from './usage.js';

export const COPY_HELP = `Usage: renderbind copy FROM TO

Copies a file or a folder between any two paths or URIs. Files in the way are replaced, each all or nothing.

  A folder's contents go into TO.
  A file becomes TO, or goes into it where TO is a folder or ends in a slash.
  A local .zip, .tar, .tar.gz or .tgz is unpacked into TO, unless TO has such a name too.`;

/** As scp names a remote place. Taken for a local name, a backup would never leave the machine. */
function refuseScpAddress(address: string): void {
  const remote = /^(?:[\w.-]+@[\w.-]+:|[\w.-]{2,}:(?=[/~]|$))/.exec(address)?.[0];
  if (remote === undefined || schemeOf(address) !== undefined || existsSync(address.replace(/\/.*/s, ''))) return;
  throw new UsageError(
    `A remote place is a URI, such as sftp://user@host/path. For a local name that starts with ${remote} put ./ before it.`,
  );
}

async function source(from: string, to: string, places: Places): Promise<End> {
  const local = localPath(from);
  const unpacks = local !== undefined && ARCHIVE_NAME.test(local) && !ARCHIVE_NAME.test(withoutSecrets(to));
  const archive = unpacks && (await places.open(local).catch(ifAbsent));
  return archive ? endAt(archive, '') : places.find(from, false);
}

function inside({ fs, path, remote }: End, name: string): End {
  const below = remote && { remote: { ...remote, path: join(remote.path, name) } };
  return { fs, path: join(path, name), info: undefined, ...below };
}

export async function copyCommand(args: string[]): Promise<void> {
  const [from, to, extra] = parseArgs({ args, allowPositionals: true }).positionals;
  if (!from || !to || extra !== undefined) throw new UsageError('copy takes two arguments: FROM and TO.');
  refuseScpAddress(to);
  const places = new Places();
  try {
    const origin = await source(from, to, places);
    const { info } = origin;
    if (!info) throw new Error(`There is no file or folder ${withoutSecrets(from)}.`);
    const hasSlash = withoutSecrets(to).endsWith('/');
    const named = await places.find(to, hasSlash || info.isDirectory);
    const isFolder = hasSlash || named.info?.isDirectory;
    if (info.isDirectory && !isFolder && ARCHIVE_NAME.test(named.remote?.path ?? named.path))
      throw new UsageError('To pack a folder as a zip, use renderbind embed.');
    // A link keeps its own name, not that of the file that it leads to.
    const name = basename(localPath(from) ?? info.name);
    const [start, end] = await places.together(origin, !info.isDirectory && isFolder ? inside(named, name) : named);
    const transfer = new Transfer(start.fs, start.path, end.fs, end.path);
    const copied = await withProgress((onProgress) => transfer.copy(onProgress));
    console.log(`Copied ${summary(copied.filter((entry) => !entry.isDirectory))}.`);
  } finally {
    await places.close();
  }
}
