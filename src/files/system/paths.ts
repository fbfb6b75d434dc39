import type { FileInfo } from './file-system.js';
import { BadPathError, leavesRoot } from './fs-error.js';

/** A path in its one spelling: no empty, `.` or `..` steps, and no slash at either end. The root is `''`. */
export function normalise(path: string): string {
  if (typeof path !== 'string') throw new TypeError(`A path is a string, not ${String(path)}.`);
  if (path.includes('\0') || !path.isWellFormed())
    throw new BadPathError('EINVAL', path, 'a path cannot hold a NUL or half a character');
  const steps: string[] = [];
  for (const step of path.split('/')) {
    if (step === '..') {
      if (steps.pop() === undefined) throw leavesRoot(path);
    } else if (step !== '' && step !== '.') steps.push(step);
  }
  return steps.join('/');
}

// The rest take paths in that spelling.

export const join = (folder: string, path: string): string => (folder && path ? `${folder}/${path}` : folder || path);
export const parentOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf('/')));
export const nameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
export const isWithin = (path: string, folder: string): boolean => folder === '' || `${path}/`.startsWith(`${folder}/`);
export const relativeTo = (folder: string, path: string): string => (folder ? path.slice(folder.length + 1) : path);

/** The folders above a path, outermost first, without the root. */
export function ancestorsOf(path: string): string[] {
  return Array.from(path.matchAll(/\//g), ({ index }) => path.slice(0, index));
}

export function fileInfo(path: string, facts: Omit<FileInfo, 'path' | 'name' | 'isDirectory'>): FileInfo {
  return { path, name: nameOf(path), isDirectory: false, ...facts };
}

export function folderInfo(path: string, modified: Date = new Date(0)): FileInfo {
  return { path, name: nameOf(path), isDirectory: true, size: 0, modified };
}

export const movedTo = (path: string, info: FileInfo): FileInfo => ({ ...info, path, name: nameOf(path) });
export const byName = (left: FileInfo, right: FileInfo): number => (left.name < right.name ? -1 : 1);
