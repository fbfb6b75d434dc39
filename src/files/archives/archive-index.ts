import { DrivenFileSystem } from '../system/driven-file-system.js';
import type { Span } from '../system/file-data.js';
import type { FileInfo, FileSystem, OnSkip } from '../system/file-system.js';
import { FsError, ifUnreachable, leavesRoot } from '../system/fs-error.js';
import { ancestorsOf, fileInfo, isWithin, join, movedTo, normalise, parentOf } from '../system/paths.js';
import { Tree } from '../system/tree.js';
import type { ArchiveBytes } from './archive-bytes.js';

const MOST_LINKS = 16;

export type ReadEntry = (span: Span | undefined) => AsyncIterable<Uint8Array>;

/** The entries of a zip or a tar, as a read-only file system. Links are followed as long as they stay inside it. */
export class ArchiveIndex {
  readonly #bytes: ArchiveBytes;
  /** A link's content is where it leads. */
  readonly #tree = new Tree<ReadEntry | string>();

  constructor(bytes: ArchiveBytes) {
    this.#bytes = bytes;
  }

  /** The path of an entry's name. One that climbs out condemns the whole archive. */
  pathOf(name: string): string {
    if (/^(?:[/\\]|[a-z]:[/\\])|(?:^|[/\\])\.\.(?:[/\\]|$)/i.test(name) && name !== '/') {
      throw new FsError(
        'EACCES',
        this.#bytes.label,
        `the entry ${JSON.stringify(name)} climbs out of the archive's root`,
      );
    }
    return normalise(name);
  }

  add(info: FileInfo, content?: ReadEntry | string): void {
    try {
      this.#tree.add(info, content);
    } catch (cause) {
      throw this.#bytes.damaged(`${JSON.stringify((cause as FsError).path)} is both a file and a folder`);
    }
  }

  addSymbolicLink(path: string, target: string): void {
    this.add(fileInfo(path, { size: 0, modified: new Date(0) }), target);
  }

  addHardLink(path: string, target: string): void {
    const node = this.#tree.get(this.pathOf(target));
    if (!node?.content) throw this.#bytes.damaged(`${JSON.stringify(path)} is a link to a file that it does not hold`);
    this.add(movedTo(path, node.info), node.content);
  }

  #resolve(given: string): string {
    let path = given;
    for (let hops = 0; hops <= MOST_LINKS; hops++) {
      const link = [...ancestorsOf(path), path].find((each) => typeof this.#tree.get(each)?.content === 'string');
      if (link === undefined) return path;
      const target = this.#tree.content(link) as string;
      if (target.startsWith('/')) throw leavesRoot(given);
      path = normalise(join(parentOf(link), target) + path.slice(link.length));
    }
    throw new FsError('ELOOP', given);
  }

  #find(path: string): FileInfo | undefined {
    const info = this.#tree.find(this.#resolve(path));
    return info && movedTo(path, info);
  }

  *#list(folder: string, onSkip?: OnSkip): Generator<FileInfo> {
    const above = [...ancestorsOf(folder), folder].map((each) => this.#resolve(each));
    for (const { name } of this.#tree.list(this.#resolve(folder))) {
      const path = join(folder, name);
      let info: FileInfo | undefined;
      try {
        info = this.#find(path);
      } catch (error) {
        ifUnreachable(error);
      }
      if (info && !(info.isDirectory && above.some((each) => isWithin(each, this.#resolve(path))))) yield info;
      else onSkip?.(path, 'it is a link that leads out, nowhere or in a circle');
    }
  }

  fileSystem(): FileSystem {
    return new DrivenFileSystem({
      find: (path) => this.#find(path),
      list: ({ path }, onSkip) => this.#list(path, onSkip),
      read: ({ path }, span) => (this.#tree.content(this.#resolve(path)) as ReadEntry)(span),
      close: () => this.#bytes.close(),
    });
  }
}
