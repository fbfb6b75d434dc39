const MEANINGS = {
  ENOENT: 'no such file or folder',
  EACCES: 'permission denied',
  EROFS: 'the file system is read-only',
  EISDIR: 'it is a folder',
  ENOTDIR: 'it is not a folder',
  ENOTEMPTY: 'the folder is not empty',
  EEXIST: 'it exists already',
  EINVAL: 'it is not valid',
  ELOOP: 'too many symbolic links',
  EBADF: 'the file system is closed',
  EIO: 'input or output failed',
  ETIMEDOUT: 'the server did not answer in time',
};

export type FsCode = keyof typeof MEANINGS;

/** The error of every file system, with one of Node's codes. */
export class FsError extends Error {
  readonly code: FsCode;
  readonly path: string;

  constructor(code: FsCode, path: string, fault: string = MEANINGS[code], options?: ErrorOptions) {
    super(`${code}: ${fault}, at ${JSON.stringify(path)}`, options);
    this.code = code;
    this.path = path;
  }
}

/** A path that cannot name anything here. To a web client that is a missing file, unlike a store's own refusal. */
export class BadPathError extends FsError {}

export function leavesRoot(path: string): FsError {
  return new BadPathError('EACCES', path, 'the path leads out of the root');
}

export function codeOf(error: unknown): unknown {
  return Object(error).code;
}

export function isAbsent(error: unknown): boolean {
  return codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';
}

/** For `.catch`: gives undefined where there is no such file. */
export function ifAbsent(error: unknown): undefined {
  if (isAbsent(error)) return undefined;
  throw error;
}

/** The same for a path that a client chose, which may also be one that no file can have. */
export function ifUnreachable(error: unknown): undefined {
  return error instanceof BadPathError || /^(?:ENAMETOOLONG|ELOOP)$/.test(`${codeOf(error)}`)
    ? undefined
    : ifAbsent(error);
}

export const changedMeanwhile = (path: string): FsError =>
  new FsError('EIO', path, 'it changed while it was copied, so it has not been removed');
