import { inParallel } from './remote/flow.js';
import { folded, isSameFile, looksAlike, mergedAmong } from './same-file.js';
import { beneath } from './subdir.js';
import { DrivenFileSystem } from './system/driven-file-system.js';
import type { FileInfo, FileSystem } from './system/file-system.js';
import { changedMeanwhile, codeOf, FsError, ifAbsent } from './system/fs-error.js';
import { ancestorsOf, isWithin, join, normalise, parentOf, relativeTo } from './system/paths.js';
import { versionOf } from './system/reading.js';
import { realPathsOf } from './system/real-paths.js';
import { checkStrayOptions } from './system/stray-options.js';
import { descend } from './system/walk.js';

/** Told how many of all bytes have been copied, and which file is under way. */
export type OnProgress = (done: number, total: number, path: string) => void;

export const ontoItself = (path: string): FsError =>
  new FsError('EINVAL', path, 'it cannot be copied or moved onto or into itself');

/** One file or tree on its way from one place to another. */
export class Transfer {
  readonly #source: FileSystem;
  readonly #from: string;
  readonly #target: FileSystem;
  readonly #to: string;

  constructor(fromFs: FileSystem, fromPath: string, toFs: FileSystem, toPath: string) {
    [this.#source, this.#from] = [fromFs, normalise(fromPath)];
    [this.#target, this.#to] = [toFs, normalise(toPath)];
  }

  #destination(path: string): string {
    return join(this.#to, relativeTo(this.#from, path));
  }

  /** Where both ends are in one store: that store, and their paths in it. */
  async #inOneStore(path: string): Promise<{ store: FileSystem; from: string; to: string } | undefined> {
    const [store, from] = await beneath(this.#source, path);
    const [other, to] = await beneath(this.#target, this.#destination(path));
    return store === other ? { store, from, to } : undefined;
  }

  /** Whether the destination is among what is to go, by way of a link or of a second `disk` on the same folder. */
  async #landsOn(entries: readonly FileInfo[]): Promise<boolean> {
    const [from, ...below] = await realPathsOf(this.#source, this.#from);
    const [to] = await realPathsOf(this.#target, this.#to);
    if (from === undefined || to === undefined || below.length > 0 || !isWithin(to, from)) return false;
    const landing = join(this.#from, relativeTo(from, to));
    return entries.some(({ path }) => path === landing);
  }

  /** All that is to go, listed before the first write. What a listing would leave out stops the transfer. */
  async #entries(): Promise<FileInfo[]> {
    const entries = [await this.#source.stat(this.#from)];
    const ends = await this.#inOneStore(this.#from);
    if (ends && isWithin(ends.to, ends.from)) throw ontoItself(this.#to);
    const refuse = (path: string, reason: string): never => {
      throw new FsError('EACCES', path, `it cannot be copied, as ${reason}`);
    };
    if (entries[0]?.isDirectory)
      for await (const info of descend(this.#source, this.#from, () => true, refuse)) entries.push(info);
    if (await this.#landsOn(entries)) throw ontoItself(this.#to);
    // A tree that goes up into its own parent may land on its own files. Level by level, those have been copied by then.
    return entries.sort((left, right) => ancestorsOf(left.path).length - ancestorsOf(right.path).length);
  }

  async #copiedByStore(path: string): Promise<boolean> {
    const ends = await this.#inOneStore(path);
    return ends?.store instanceof DrivenFileSystem && DrivenFileSystem.copyWithin(ends.store, ends.from, ends.to);
  }

  async #copyAll(entries: readonly FileInfo[], onProgress?: OnProgress): Promise<void> {
    const [source, target] = [this.#source, this.#target];
    const total = entries.reduce((sum, { size }) => sum + size, 0);
    let done = 0;
    async function* counted(path: string): AsyncGenerator<Uint8Array> {
      for await (const chunk of source.read(path)) {
        yield chunk;
        done += chunk.length;
        onProgress?.(done, total, path);
      }
    }
    for (const { path, isDirectory, size, mode } of entries) {
      const to = this.#destination(path);
      if (isDirectory) await target.mkdir(to);
      else if (await this.#copiedByStore(path)) {
        done += size;
        onProgress?.(done, total, path);
      } else await target.write(to, counted(path), { mode });
    }
    const written = entries.filter((entry) => !entry.isDirectory).map(({ path }) => this.#destination(path));
    const merged = await mergedAmong(target, this.#to, written);
    if (merged !== undefined)
      throw new FsError(
        'EEXIST',
        merged,
        'the target takes this name and another, as in a.txt and A.txt, for one file',
      );
  }

  /** Gives what was copied. */
  async copy(onProgress?: OnProgress): Promise<FileInfo[]> {
    const entries = await this.#entries();
    await this.#copyAll(entries, onProgress);
    return entries;
  }

  async move(): Promise<void> {
    const ends = await this.#inOneStore(this.#from);
    // A root stays where it is. Onto a folder that holds something, a move merges. A rename can do neither.
    if (ends && this.#from !== '' && !(await this.#target.stat(this.#to).catch(ifAbsent))?.isDirectory) {
      return ends.store.rename(ends.from, ends.to);
    }
    const entries = await this.#refuseSameFiles(await this.#entries(), ends !== undefined);
    await this.#copyAll(entries);
    await inParallel(entries, (entry) => this.#requireWhole(entry));
    const inStore = (top: string, { path }: FileInfo): string => join(top, relativeTo(this.#from, path));
    const written = new Set(ends && entries.map((entry) => inStore(ends.to, entry)));
    const stays = (entry: FileInfo): boolean => entry.path === '' || (!!ends && written.has(inStore(ends.from, entry)));
    // Only what was copied is removed: a file that has come or changed since stays, and the error says so.
    const folders: string[] = [];
    for (const entry of entries.filter((each) => !stays(each))) {
      if (!(await this.#removeCopied(entry))) folders.push(entry.path);
    }
    for (const folder of folders.reverse()) await this.#source.remove(folder);
  }

  /** Gives false for a folder that is not empty yet. A link to a folder goes at once, and what it showed stays. */
  async #removeCopied(entry: FileInfo): Promise<boolean> {
    const now = await this.#source.stat(entry.path).catch(ifAbsent);
    // A link whose file has gone before it looks absent, and still has to be removed.
    if (now && !entry.isDirectory && versionOf(now) !== versionOf(entry)) {
      throw changedMeanwhile(entry.path);
    }
    try {
      await this.#source.remove(entry.path).catch(ifAbsent);
      return true;
    } catch (error) {
      if (codeOf(error) === 'ENOTEMPTY') return false;
      throw error;
    }
  }

  async #requireWhole({ path, size, isDirectory }: FileInfo): Promise<void> {
    if (isDirectory) return;
    const copied = await this.#target.stat(this.#destination(path)).catch(ifAbsent);
    // A listing of S3 gives the packed size of a gzipped object, so the source is asked again.
    if (copied?.isDirectory === false && (copied.size === size || copied.size === (await this.#source.stat(path)).size))
      return;
    throw new FsError('EIO', path, 'its copy is missing or has another size, so nothing has been removed');
  }

  /** The files that are in the way, by the path of the file that is to replace each. */
  async #inTheWay(entries: readonly FileInfo[]): Promise<Map<string, FileInfo>> {
    const [folders, files] = [new Set<string>(), new Map<string, FileInfo>()];
    for (const { path } of entries) {
      if (path !== this.#from && !folders.has(parentOf(path))) continue;
      const found = await this.#target.stat(this.#destination(path)).catch(ifAbsent);
      if (found?.isDirectory) folders.add(path);
      else if (found) files.set(path, found);
    }
    return files;
  }

  /**
   * Two file systems may show one store, by two protocols or from two roots. So no file that is in the way may be one
   * that is to go. Gives the entries as they are afterwards, since the test for that can change a file's version.
   */
  async #refuseSameFiles(entries: readonly FileInfo[], isOneStore: boolean): Promise<FileInfo[]> {
    const files = new Map(entries.filter((entry) => !entry.isDirectory).map((file) => [file.path, file]));
    const tail = (path: string): string => `/${folded(relativeTo(this.#from, path))}`;
    const byName = new Map<string, [string, FileInfo][]>();
    for (const file of isOneStore ? [] : files.values()) {
      const name = folded(file.name);
      (byName.get(name) ?? byName.set(name, []).get(name))?.push([tail(file.path), file]);
    }
    const tested = new Map<string, FileInfo>();
    for (const [path, twin] of await this.#inTheWay(entries)) {
      const [own, ownTail] = [files.get(path), tail(path)];
      if (!own) continue;
      // Where one end lies below the other, a file lands on a namesake from further up or down.
      const shifted = (byName.get(folded(own.name)) ?? [])
        .filter(([other]) => other !== ownTail && (other.endsWith(ownTail) || ownTail.endsWith(other)))
        .map(([, file]) => file);
      for (const file of [own, ...shifted].filter((each) => looksAlike(each, twin))) {
        if (await isSameFile(this.#source, file.path, this.#target, twin.path)) throw ontoItself(twin.path);
        tested.set(file.path, await this.#source.stat(file.path));
      }
    }
    return entries.map((entry) => tested.get(entry.path) ?? entry);
  }
}

/**
 * Copies a file or a tree, streamed, with its modes. It replaces files that are in the way, and merges folders.
 *
 * @example
 * await copy(await zip('site.zip'), '/', disk('site'), '/');
 */
export function copy(fromFs: FileSystem, fromPath: string, toFs: FileSystem, toPath: string): Promise<void>;
export async function copy(
  fromFs: FileSystem,
  fromPath: string,
  toFs: FileSystem,
  toPath: string,
  stray?: unknown,
): Promise<void> {
  checkStrayOptions('copy', stray);
  await new Transfer(fromFs, fromPath, toFs, toPath).copy();
}

/**
 * Moves a file or a tree. Between two stores, the source is removed only after the whole copy has been made.
 *
 * @example
 * await move(disk('incoming'), 'a.pdf', archive, '2026/a.pdf');
 */
export function move(fromFs: FileSystem, fromPath: string, toFs: FileSystem, toPath: string): Promise<void>;
export async function move(
  fromFs: FileSystem,
  fromPath: string,
  toFs: FileSystem,
  toPath: string,
  stray?: unknown,
): Promise<void> {
  checkStrayOptions('move', stray);
  await new Transfer(fromFs, fromPath, toFs, toPath).move();
}
