import { DrivenFileSystem } from '../system/driven-file-system.js';
import { type Driver, isPartName, makeFolders, type Place, partName, type Writer } from '../system/driver.js';
import type { FileInfo, FileSystem, OnSkip } from '../system/file-system.js';
import { codeOf, FsError, isAbsent } from '../system/fs-error.js';
import { join, parentOf } from '../system/paths.js';
import { feeding } from './flow.js';

/** A name in a folder as the server has it, with links not followed. */
export interface RawEntry {
  readonly name: string;
  readonly isFolder: boolean;
}

/** The file that a write changes, and the mode that it is to have. */
export interface Target {
  readonly path: string;
  readonly mode: number | undefined;
}

/** What an SFTP or FTP server does, one step at a time, on paths from the root. It fails with our errors. */
export interface FileServer extends Pick<Driver, 'find' | 'list' | 'read'> {
  isLink(path: string): Promise<boolean>;
  /** Whether it is a link that leads nowhere, or in a circle. */
  isDangling(path: string): Promise<boolean>;
  /** Where something that exists is on the server, once links are followed. */
  realPath(path: string): Promise<string>;
  /** For a link that is the file it leads to, which has to be inside the root. */
  targetOf(place: Place, mode: number | undefined): Promise<Target>;
  rawEntries(folder: string): Promise<RawEntry[]>;
  makeRoot(): Promise<void>;
  mkdir(path: string): Promise<void>;
  /** Makes a new file, and fails unless all of it has arrived. */
  upload(path: string, chunks: AsyncIterable<Buffer>, mode: number | undefined): Promise<void>;
  /** Replaces a file in one step where the server can, and else fails. */
  rename(from: string, to: string): Promise<void>;
  unlink(path: string): Promise<void>;
  rmdir(path: string): Promise<void>;
  close(): Promise<void>;
}

const isRefusal = (error: unknown): boolean => Object(error).isRefusal === true;

class ServerDriver implements Driver, Writer {
  readonly writer = this;
  readonly #server: FileServer;
  /** Part files that could not be removed while the server was away. */
  readonly #litter = new Set<string>();

  constructor(server: FileServer) {
    this.#server = server;
  }

  async find(path: string): Promise<FileInfo | undefined> {
    const info = await this.#server.find(path);
    await this.#tidy();
    return info;
  }

  async *list(folder: FileInfo, onSkip?: OnSkip): AsyncIterable<FileInfo> {
    for await (const info of this.#server.list(folder, onSkip)) if (!isPartName(info.name)) yield info;
  }

  read: Driver['read'] = (file, span) => this.#server.read(file, span);

  async #tidy(): Promise<void> {
    for (const part of [...this.#litter]) {
      if (!this.#litter.delete(part)) continue;
      try {
        if (await this.#server.find(part)) await this.#server.unlink(part);
      } catch (error) {
        if (!isRefusal(error) && codeOf(error) !== 'EACCES') this.#litter.add(part);
      }
    }
  }

  /** Where a server will not rename over what is there, that is moved aside first, and back if the rename fails. */
  async #putInPlace(from: string, { path, existing, missing }: Place): Promise<void> {
    const server = this.#server;
    await makeFolders(this.#server, missing, (folder) => this.#server.mkdir(folder));
    try {
      return await server.rename(from, path);
    } catch (error) {
      if (!existing || !isRefusal(error) || isAbsent(error)) throw error;
    }
    // A name that listings show, so that the old content can be found if the connection goes now.
    const aside = `${path}.${crypto.randomUUID().slice(0, 8)}.old`;
    await server.rename(path, aside);
    await server.rename(from, path).catch(async (error) => {
      await server.rename(aside, path);
      throw error;
    });
    await this.remove({ ...existing, path: aside }, false);
  }

  /** Writing through a link changes its file, and keeps the link. */
  async write(given: Place, data: AsyncIterable<Uint8Array>, asked: number | undefined): Promise<void> {
    const { path, mode } = await this.#server.targetOf(given, asked);
    const place = { ...given, path };
    if (!place.existing) await this.#server.makeRoot();
    const part = join(parentOf(place.missing[0] ?? place.path), partName());
    try {
      await feeding(data, (chunks) => this.#server.upload(part, chunks, mode));
      await this.#putInPlace(part, place);
    } catch (error) {
      this.#litter.add(part);
      // A server that has just been silent is not waited for a second time.
      if (codeOf(error) !== 'ETIMEDOUT') await this.#tidy();
      throw error;
    }
  }

  async makeFolder({ path, missing }: Place): Promise<void> {
    await this.#server.makeRoot();
    await makeFolders(this.#server, path ? [...missing, path] : [], (folder) => this.#server.mkdir(folder));
  }

  async isEmpty({ path }: FileInfo): Promise<boolean> {
    return (await this.#server.rawEntries(path)).length === 0 || this.#server.isLink(path);
  }

  /** A link is removed, never what it leads to. */
  async remove({ path, isDirectory }: FileInfo, recursive: boolean): Promise<void> {
    if (!isDirectory || (await this.#server.isLink(path))) return this.#server.unlink(path);
    return recursive ? this.#removeTree(path) : this.#server.rmdir(path);
  }

  async removeDangling(path: string): Promise<boolean> {
    const dangles = path !== '' && (await this.#server.isDangling(path));
    if (dangles) await this.#server.unlink(path);
    return dangles;
  }

  async #removeTree(folder: string): Promise<void> {
    for (const { name, isFolder } of await this.#server.rawEntries(folder)) {
      await (isFolder ? this.#removeTree(join(folder, name)) : this.#server.unlink(join(folder, name)));
    }
    await this.#server.rmdir(folder);
  }

  async rename({ path }: FileInfo, to: Place): Promise<void> {
    const server = this.#server;
    if (
      to.existing &&
      (await server.isLink(path)) &&
      (await server.realPath(path)) === (await server.realPath(to.path))
    ) {
      throw new FsError('EINVAL', to.path, 'a link cannot replace what it leads to');
    }
    return this.#putInPlace(path, to);
  }

  close(): Promise<void> {
    return this.#server.close();
  }
}

/** Marks an error as the server's own no, after which the connection is fine and nothing has changed. */
export function refusal<T extends Error>(error: T): T {
  return Object.defineProperty(error, 'isRefusal', { value: true });
}

export function serverStore(server: FileServer): FileSystem {
  return new DrivenFileSystem(new ServerDriver(server));
}
