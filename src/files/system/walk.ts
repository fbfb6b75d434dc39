import type { FileInfo, FileSystem, OnSkip } from './file-system.js';
import { ifAbsent } from './fs-error.js';
import { ancestorsOf, normalise } from './paths.js';
import { hasDotName, isGlob, isNegated, matcherFor } from './patterns.js';

export async function* descend(
  fs: FileSystem,
  path: string,
  enters: (folder: FileInfo) => boolean,
  onSkip?: OnSkip,
): AsyncGenerator<FileInfo> {
  for await (const info of fs.list(path, onSkip)) {
    yield info;
    if (info.isDirectory && enters(info)) yield* descend(fs, info.path, enters, onSkip);
  }
}

/**
 * Every file and folder below a folder, each folder before what is in it.
 *
 * @example
 * for await (const { path, size } of walk(fs, 'docs')) console.log(path, size);
 */
export function walk(fs: FileSystem, path = ''): AsyncIterable<FileInfo> {
  return descend(fs, path, () => true);
}

/**
 * The paths of the files that match, sorted. A wildcard does not match a name that starts with a dot.
 *
 * @example
 * const sheets = await glob(fs, 'assets/*.css');
 */
export async function glob(fs: FileSystem, pattern: string | RegExp): Promise<string[]> {
  const named = await matcherFor(isNegated(pattern) ? pattern.slice(1) : pattern, false);
  const matches = isNegated(pattern)
    ? (path: string): boolean => !hasDotName(path) && ![...ancestorsOf(path), path].some(named)
    : named;
  // Only the folders that the pattern can reach are listed.
  const steps = typeof pattern === 'string' && !/^!|\{[^}]*\//.test(pattern) ? normalise(pattern).split('/') : ['**'];
  const base = steps.slice(0, steps.findIndex(isGlob)).join('/');
  const depth = steps.some((step) => step.includes('**')) ? Number.POSITIVE_INFINITY : steps.length;
  if (base && !(await fs.stat(base).catch(ifAbsent))?.isDirectory) return [];
  const paths: string[] = [];
  for await (const { path, isDirectory } of descend(fs, base, (folder) => folder.path.split('/').length < depth)) {
    if (!isDirectory && matches(path)) paths.push(path);
  }
  return paths.sort();
}
