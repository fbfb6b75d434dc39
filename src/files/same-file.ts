import { partName } from './system/driver.js';
import type { FileInfo, FileSystem } from './system/file-system.js';
import { ifAbsent } from './system/fs-error.js';
import { ancestorsOf, join, parentOf } from './system/paths.js';
import { exists } from './system/reading.js';

const MINUTE = 60_000;
/** Time zones differ by multiples of this. */
const ZONE_STEP = 15 * MINUTE;
const COARSEST_TICK = 2000;

/** A path without what some stores ignore in names: case, how an accent is composed, and dots or spaces at the end. */
export const folded = (path: string): string =>
  path
    .toLowerCase()
    .toUpperCase()
    .normalize('NFKD')
    .replace(/[. ]+(?=\/|$)/g, '');

/** Whether these could be one file as two protocols tell of it. One may round its time, or give it in another zone. */
export function looksAlike(left: FileInfo, right: FileInfo): boolean {
  if (left.size !== right.size && (left.etag === undefined || left.etag !== right.etag)) return false;
  const apart = (Math.abs(+left.modified - +right.modified) + COARSEST_TICK) % ZONE_STEP;
  return apart <= 2 * COARSEST_TICK || [left, right].some(({ modified }) => +modified % MINUTE === 0);
}

async function pathsIn(fs: FileSystem, folder: string): Promise<Set<string>> {
  const paths = new Set<string>();
  for await (const { path } of fs.list(folder)) paths.add(path);
  return paths;
}

/** Sets a file aside for a moment, to see whether its twin goes with it. */
export async function isSameFile(fs: FileSystem, path: string, other: FileSystem, twin: string): Promise<boolean> {
  const aside = join(parentOf(path), partName());
  await fs.rename(path, aside);
  try {
    // A cache would answer `stat` from memory, so the listing has to agree.
    const listed = Array.from(await pathsIn(other, parentOf(twin)), folded);
    return !listed.includes(folded(twin)) || !(await exists(other, twin));
  } finally {
    // What was written in that moment is the newer content.
    await ((await fs.stat(path).catch(ifAbsent)) ? fs.remove(aside) : fs.rename(aside, path));
  }
}

/** Of the files that were written below `top`, one that the store took for another, whose name is nearly the same. */
export async function mergedAmong(fs: FileSystem, top: string, paths: readonly string[]): Promise<string | undefined> {
  const counts = new Map<string, number>();
  for (const key of paths.map(folded)) counts.set(key, (counts.get(key) ?? 0) + 1);
  const listings = new Map<string, Set<string>>();
  for (const path of paths.filter((each) => counts.get(folded(each)) !== 1)) {
    for (const step of [...ancestorsOf(path), path].filter((each) => each.length > top.length)) {
      const folder = parentOf(step);
      if (!listings.has(folder)) listings.set(folder, await pathsIn(fs, folder));
      if (!listings.get(folder)?.has(step)) return path;
    }
  }
  return undefined;
}
