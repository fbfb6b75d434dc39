import type { FileSystem } from './system/file-system.js';
import { forwarding } from './system/forwarding.js';
import { FsError } from './system/fs-error.js';

/**
 * A view that refuses every change with EROFS.
 *
 * @example
 * const assets = readOnly(disk('assets'));
 */
export function readOnly(fs: FileSystem): FileSystem {
  const refuse = (path: string): Promise<never> => Promise.reject(new FsError('EROFS', path));
  return forwarding(fs, { write: refuse, remove: refuse, rename: refuse, mkdir: refuse });
}
