import { constants, type Stats } from 'node:fs';
import * as fs from 'node:fs/promises';
import { dirname, isAbsolute, join as joinNative, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { warnOnce } from '../mistakes/warn.js';
import { DrivenFileSystem } from './system/driven-file-system.js';
import {
  type Driver,
  isPartName,
  linkedInfo,
  makeFolders,
  type Place,
  partName,
  type Writer,
} from './system/driver.js';
import type { Span } from './system/file-data.js';
import type { FileInfo, FileSystem, OnSkip } from './system/file-system.js';
import { BadPathError, codeOf, FsError, ifAbsent, isAbsent, leavesRoot } from './system/fs-error.js';
import { fileInfo, folderInfo, join, normalise, parentOf } from './system/paths.js';
import { withRealPaths } from './system/real-paths.js';
import { checkStrayOptions } from './system/stray-options.js';

const CHUNK = 2 ** 18;

function infoOf(path: string, stats: Stats): FileInfo {
  const mode = stats.mode & 0o777;
  if (stats.isDirectory()) return { ...folderInfo(path, stats.mtime), mode };
  if (!stats.isFile()) throw new BadPathError('EACCES', path, 'it is neither a file nor a folder');
  const etag = [stats.size, stats.mtimeMs * 1000, stats.ino].map((number) => Math.round(number).toString(36)).join('-');
  return fileInfo(path, { size: stats.size, modified: stats.mtime, mode, etag });
}

class DiskDriver implements Driver, Writer {
  readonly checksReads = true;
  readonly writer = this;
  readonly #root: string;

  constructor(root: string) {
    this.#root = root;
  }

  #native(path: string): string {
    // There, a backslash separates folders, and a colon names a drive or a hidden stream.
    if (sep === '\\' && /[\\:]/.test(path)) throw leavesRoot(path);
    return joinNative(this.#root, path);
  }

  /** Where a path really is, once links are followed. The root may itself be a link that changes. */
  async #real(path: string): Promise<string> {
    const [root, real] = await Promise.all([fs.realpath(this.#root), fs.realpath(this.#native(path))]);
    const route = relative(root, real);
    if (route.split(sep)[0] === '..' || isAbsolute(route)) throw leavesRoot(path);
    return real;
  }

  /** The same for a path that need not exist, and with no check. What cannot be resolved fails when it is used. */
  async resolved(path: string): Promise<string> {
    const steps = this.#native(path).split(sep);
    let real = await fs.realpath(steps.join(sep)).catch(() => undefined);
    // From the top, so that a deep path that a client made up costs few looks.
    for (let count = 1, known = ''; real === undefined; count++) {
      const next = await fs.realpath(steps.slice(0, count).join(sep) || sep).catch(() => undefined);
      if (next === undefined || count >= steps.length) real = joinNative(known, steps.slice(count - 1).join(sep));
      else known = next;
    }
    return normalise(real.replaceAll(sep, '/'));
  }

  async find(path: string): Promise<FileInfo | undefined> {
    const stats = await this.#real(path)
      .then((real) => fs.stat(real))
      .catch(ifAbsent);
    return stats && infoOf(path, stats);
  }

  async *list({ path: folder }: FileInfo, onSkip?: OnSkip): AsyncIterable<FileInfo> {
    const real = await this.#real(folder);
    for (const name of (await fs.readdir(real)).sort()) {
      const path = join(folder, name);
      const stats = isPartName(name) ? undefined : await fs.lstat(joinNative(real, name)).catch(ifAbsent);
      if (!stats && name.includes('\ufffd')) onSkip?.(path, 'its name is not UTF-8');
      if (!stats) continue;
      const info =
        stats.isFile() || stats.isDirectory()
          ? infoOf(path, stats)
          : await linkedInfo(this, path, (each) => this.#real(each));
      if (info) yield info;
      else
        onSkip?.(
          path,
          stats.isSymbolicLink()
            ? 'it is a link that leads out, nowhere or in a circle'
            : 'it is neither a file nor a folder',
        );
    }
  }

  async *read({ path }: FileInfo, span: Span | undefined): AsyncIterable<Uint8Array> {
    const file = await fs.open(await this.#real(path), 'r');
    try {
      const { start, stop } = span ?? { start: 0, stop: (await file.stat()).size };
      for (let at = start; at < stop; ) {
        const { buffer, bytesRead } = await file.read(Buffer.allocUnsafeSlow(Math.min(CHUNK, stop - at)), {
          position: at,
        });
        if (bytesRead === 0) throw new FsError('EIO', path, 'the file became shorter while it was read');
        at += bytesRead;
        yield buffer.subarray(0, bytesRead);
      }
    } finally {
      await file.close();
    }
  }

  /** Fills a part file, and only then puts it in place. Writing through a link changes its file, and keeps the link. */
  async #replace({ path, existing, missing }: Place, fill: (part: string) => Promise<void>): Promise<void> {
    const target = existing ? await this.#real(path) : this.#native(path);
    const folder = missing[0] === undefined ? dirname(target) : this.#native(parentOf(missing[0]));
    if (!existing) await fs.mkdir(this.#root, { recursive: true });
    const part = joinNative(folder, partName());
    try {
      await fill(part);
      await this.#makeFolders(missing);
      await fs.rename(part, target);
    } catch (error) {
      await fs.rm(part, { force: true });
      throw error;
    }
  }

  #makeFolders(folders: readonly string[]): Promise<void> {
    return makeFolders(this, folders, (folder) => fs.mkdir(this.#native(folder)));
  }

  write(place: Place, chunks: AsyncIterable<Uint8Array>, mode = place.existing?.mode): Promise<void> {
    return this.#replace(place, async (part) => {
      const file = await fs.open(part, 'wx', mode);
      try {
        await fs.writeFile(file, chunks);
        if (mode !== undefined) await file.chmod(mode);
        // Without this, a power cut could leave the new name on content that never reached the disk.
        await file.datasync();
      } finally {
        await file.close();
      }
    });
  }

  copy(file: FileInfo, to: Place): Promise<void> {
    return this.#replace(to, async (part) =>
      fs.copyFile(await this.#real(file.path), part, constants.COPYFILE_FICLONE),
    );
  }

  async makeFolder({ path, missing }: Place): Promise<void> {
    await fs.mkdir(this.#root, { recursive: true });
    await this.#makeFolders(path ? [...missing, path] : []);
  }

  async isEmpty({ path }: FileInfo): Promise<boolean> {
    return (await this.#isLink(path)) || (await fs.readdir(this.#native(path))).length === 0;
  }

  async #isLink(path: string): Promise<boolean> {
    return (await fs.lstat(this.#native(path)).catch(ifAbsent))?.isSymbolicLink() ?? false;
  }

  /** A link's own name is changed in the folder that holds it, which has to be inside the root as well. */
  async #own(path: string): Promise<string> {
    await this.#real(parentOf(path));
    return this.#native(path);
  }

  async remove({ path }: FileInfo, recursive: boolean): Promise<void> {
    const own = await this.#own(path);
    await (!recursive && (await fs.lstat(own)).isDirectory() ? fs.rmdir(own) : fs.rm(own, { recursive }));
  }

  async removeDangling(path: string): Promise<boolean> {
    if (path === '' || !(await this.#isLink(path))) return false;
    const link = await this.#own(path);
    const dangles = await fs.stat(link).then(
      () => false,
      (error) => isAbsent(error) || codeOf(error) === 'ELOOP',
    );
    if (dangles) await fs.unlink(link);
    return dangles;
  }

  async rename({ path }: FileInfo, to: Place): Promise<void> {
    if (to.existing && (await this.#isLink(path)) && (await this.#real(path)) === (await this.#real(to.path))) {
      throw new FsError('EINVAL', to.path, 'a link cannot replace what it leads to');
    }
    await this.#makeFolders(to.missing);
    await fs.rename(await this.#own(path), await this.#own(to.path));
  }
}

/**
 * The files in a folder, which is made at the first write. Links are followed as long as they stay inside it.
 *
 * @example
 * await disk('uploads').write('covers/1.png', file);
 */
export function disk(folder: string | URL): FileSystem;
export function disk(folder: string | URL, stray?: unknown): FileSystem {
  checkStrayOptions('disk', stray);
  if (folder === '') throw new TypeError("disk takes a folder. Write '.' for the working one.");
  if (typeof folder === 'string' && /^[a-z][a-z\d+.-]+:\/\//i.test(folder)) {
    warnOnce(
      disk,
      'RENDERBIND_URI_AS_FOLDER',
      'disk was given a URI, and takes it for the name of a local folder. Write await open(uri).',
    );
  }
  const driver = new DiskDriver(resolve(folder instanceof URL ? fileURLToPath(folder) : folder));
  return withRealPaths(new DrivenFileSystem(driver), async (path) => [await driver.resolved(path)]);
}
