/** A file or a folder. */
export interface FileInfo {
  /** From the root, without a leading slash. The root's is empty. */
  readonly path: string;
  readonly name: string;
  /** In bytes. A folder's is 0. */
  readonly size: number;
  readonly modified: Date;
  readonly isDirectory: boolean;
  /** Permission bits, where the store has them. */
  readonly mode?: number;
  /** Changes when the content does, where the store can tell. */
  readonly etag?: string;
}

export type FileData = string | Uint8Array | Blob | AsyncIterable<Uint8Array>;

/** Both ends are inclusive. */
export interface ByteRange {
  start: number;
  end?: number;
}

/** Told of an entry that a listing leaves out, such as a link that leads out of the root. */
export type OnSkip = (path: string, reason: string) => void;

/**
 * A tree of files. Paths use `/` and are relative to its root, which none can leave. Errors carry Node's codes.
 *
 * @example
 * const fs: FileSystem = memory({ 'docs/a.txt': 'hello' });
 * for await (const { path, size } of fs.list('docs')) console.log(path, size);
 */
export interface FileSystem {
  stat(path: string): Promise<FileInfo>;
  /** One level of a folder. */
  list(path: string, onSkip?: OnSkip): AsyncIterable<FileInfo>;
  read(path: string, range?: ByteRange): AsyncIterable<Uint8Array>;
  /** Makes parent folders, and is all or nothing. */
  write(path: string, data: FileData, options?: { mode?: number | undefined }): Promise<void>;
  remove(path: string, options?: { recursive?: boolean }): Promise<void>;
  /** Makes parent folders, and replaces a file or an empty folder. */
  rename(from: string, to: string): Promise<void>;
  /** Makes parent folders too. A folder that exists is no error. */
  mkdir(path: string): Promise<void>;
  close(): Promise<void>;
}
