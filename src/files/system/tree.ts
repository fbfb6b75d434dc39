import type { FileInfo } from './file-system.js';
import { FsError } from './fs-error.js';
import { ancestorsOf, byName, folderInfo, movedTo, nameOf, parentOf } from './paths.js';

export interface TreeNode<Content> {
  readonly info: FileInfo;
  readonly content?: Content;
  readonly children?: Map<string, TreeNode<Content>>;
}

/** An index of files in memory. Folders are implied by what is in them. */
export class Tree<Content> {
  readonly #root: TreeNode<Content> = { info: folderInfo(''), children: new Map() };

  get(path: string): TreeNode<Content> | undefined {
    let node: TreeNode<Content> | undefined = this.#root;
    for (const name of path ? path.split('/') : []) node = node?.children?.get(name);
    return node;
  }

  /** A node does not know where it is, so a renamed folder needs no change below it. */
  find(path: string): FileInfo | undefined {
    const node = this.get(path);
    return node && movedTo(path, { ...node.info, modified: new Date(node.info.modified) });
  }

  list(folder: string): FileInfo[] {
    const names = [...(this.get(folder)?.children?.keys() ?? [])];
    return names.map((name) => this.find(folder ? `${folder}/${name}` : name) as FileInfo).sort(byName);
  }

  /** Adds or replaces a file, or adds a folder, and keeps what is in one that exists. */
  add(info: FileInfo, content?: Content): void {
    const existing = this.get(info.path);
    if (existing && existing.info.isDirectory !== info.isDirectory)
      throw new FsError(info.isDirectory ? 'ENOTDIR' : 'EISDIR', info.path);
    if (info.path)
      this.attach(
        info.path,
        info.isDirectory ? { info, children: existing?.children ?? new Map() } : { info, content },
      );
  }

  attach(path: string, node: TreeNode<Content>): void {
    let siblings = this.#root.children as Map<string, TreeNode<Content>>;
    for (const folder of ancestorsOf(path)) {
      const parent = siblings.get(nameOf(folder)) ?? {
        info: folderInfo(folder, node.info.modified),
        children: new Map(),
      };
      if (!parent.children) throw new FsError('ENOTDIR', folder);
      siblings.set(nameOf(folder), parent);
      siblings = parent.children;
    }
    siblings.set(nameOf(path), node);
  }

  detach(path: string): TreeNode<Content> {
    const node = this.get(path);
    if (!node) throw new FsError('ENOENT', path);
    this.get(parentOf(path))?.children?.delete(nameOf(path));
    return node;
  }

  content(path: string): Content {
    const content = this.get(path)?.content;
    if (content === undefined) throw new FsError('ENOENT', path);
    return content;
  }
}
