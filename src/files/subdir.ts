import type { FileSystem } from './system/file-system.js';
import { forwarding } from './system/forwarding.js';
import { FsError, leavesRoot } from './system/fs-error.js';
import { isWithin, join, movedTo, normalise, parentOf, relativeTo } from './system/paths.js';
import { realPathsOf, withRealPaths } from './system/real-paths.js';

const bases = new WeakMap<FileSystem, readonly [FileSystem, (inner: string) => Promise<string>]>();

/** The file system and path that a path stands for, beneath any subdir views. */
export async function beneath(fs: FileSystem, path: string): Promise<readonly [FileSystem, string]> {
  const base = bases.get(fs);
  return base ? beneath(base[0], await base[1](path)) : [fs, normalise(path)];
}

/**
 * A view of one folder as the root. No path leaves it, by `..` or by a link on a disk.
 *
 * @example
 * const assets = subdir(site, 'assets');
 */
export function subdir(fs: FileSystem, path: string): FileSystem {
  const base = normalise(path);
  const leadsOut = async (roots: readonly (string | undefined)[], whole: string): Promise<boolean> =>
    (await realPathsOf(fs, whole)).some((real, layer) => real !== undefined && !isWithin(real, roots[layer] ?? ''));
  const outer = async (given: string): Promise<string> => {
    const inner = normalise(given);
    if (await leadsOut(await realPathsOf(fs, base), join(base, inner))) throw leavesRoot(inner);
    return join(base, inner);
  };
  /** A link's own name is changed in the folder that holds it, which has to be inside as well. */
  const own = async (inner: string): Promise<string> => {
    await outer(parentOf(normalise(inner)));
    return outer(inner);
  };
  const movable = (inner: string): Promise<string> => {
    if (normalise(inner) === '') throw new FsError('EACCES', inner, 'the root cannot be removed or renamed');
    return own(inner);
  };
  const view = forwarding(fs, {
    stat: async (inner) => movedTo(normalise(inner), await fs.stat(await outer(inner))),
    async *list(inner, onSkip) {
      const skipped = (each: string, reason: string): void => onSkip?.(relativeTo(base, each), reason);
      const roots = await realPathsOf(fs, base);
      for await (const info of fs.list(await outer(inner), skipped)) {
        if (await leadsOut(roots, info.path)) skipped(info.path, 'it is a link that leads out');
        else yield movedTo(relativeTo(base, info.path), info);
      }
    },
    async *read(inner, range) {
      yield* fs.read(await outer(inner), range);
    },
    async write(inner, data, options) {
      if (normalise(inner) === '') throw new FsError('EISDIR', inner);
      await fs.write(await outer(inner), data, options);
    },
    remove: async (inner, options) => fs.remove(await movable(inner), options),
    rename: async (from, to) => fs.rename(await movable(from), await own(to)),
    mkdir: async (inner) => fs.mkdir(await outer(inner)),
  });
  bases.set(view, [fs, own]);
  return withRealPaths(view, (inner) => realPathsOf(fs, join(base, inner)));
}
