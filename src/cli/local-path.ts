import { realpath } from 'node:fs/promises';
import { basename, dirname, resolve } from 'node:path';
import { disk } from '../files/disk.js';
import type { FileSystem } from '../files/system/file-system.js';
import { ifAbsent } from '../files/system/fs-error.js';

/** Where a path leads, or would be if it does not exist. A link that is named on the command line may lead anywhere. */
export async function realOrResolved(path: string): Promise<string> {
  return (await realpath(path).catch(ifAbsent)) ?? resolve(path);
}

/** A local file, as the file system of its folder and its name there. */
export async function fileAt(path: string): Promise<[FileSystem, string]> {
  const real = await realOrResolved(path);
  return [disk(dirname(real)), basename(real)];
}
