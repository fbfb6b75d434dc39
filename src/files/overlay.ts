import { DrivenFileSystem } from './system/driven-file-system.js';
import type { FileInfo, FileSystem } from './system/file-system.js';
import { codeOf, FsError, ifAbsent } from './system/fs-error.js';
import { byName } from './system/paths.js';
import { realPathsOf, withRealPaths } from './system/real-paths.js';

/**
 * Several file systems as one. Reads take the first hit, listings merge, and writes go to `top`. What lies below never
 * changes: removing a file from the top shows the one beneath it again.
 *
 * @example
 * const theme = overlay(disk('overrides'), defaults);
 */
export function overlay(top: FileSystem, ...below: FileSystem[]): FileSystem {
  const layers = [top, ...below];

  /** The layers that show at a path, from the top. A file hides everything beneath it, and a folder hides files. */
  async function* hits(path: string): AsyncGenerator<[FileSystem, FileInfo]> {
    let isFolder = false;
    for (const layer of layers) {
      const info = await layer.stat(path).catch((error) => (codeOf(error) === 'ENOTDIR' ? 'blocked' : ifAbsent(error)));
      if (info === 'blocked') return;
      if (!info) continue;
      if (info.isDirectory || !isFolder) yield [layer, info];
      if (!info.isDirectory) return;
      isFolder = true;
    }
  }
  async function first(path: string): Promise<[FileSystem, FileInfo] | undefined> {
    for await (const hit of hits(path)) return hit;
    return undefined;
  }
  async function requireOnTop({ path, isDirectory }: FileInfo): Promise<void> {
    for await (const [layer] of hits(path)) {
      if (layer !== top) throw new FsError('EROFS', path, 'it lies below the top layer, which is read-only');
      if (!isDirectory) return;
    }
  }

  const view = new DrivenFileSystem({
    checksReads: true,
    find: async (path) => (await first(path))?.[1],
    async *list({ path }, onSkip) {
      const merged = new Map<string, FileInfo>();
      for await (const [layer] of hits(path)) {
        for await (const info of layer.list(path, onSkip)) if (!merged.has(info.name)) merged.set(info.name, info);
      }
      yield* [...merged.values()].sort(byName);
    },
    async *read({ path }, span) {
      const [layer = top] = (await first(path)) ?? [];
      yield* layer.read(path, span && { start: span.start, end: span.stop - 1 });
    },
    writer: {
      write: ({ path, existing }, chunks, mode) => top.write(path, chunks, { mode: mode ?? existing?.mode }),
      makeFolder: ({ path }) => top.mkdir(path),
      remove: (entry, recursive) => requireOnTop(entry).then(() => top.remove(entry.path, { recursive })),
      rename: (entry, to) => requireOnTop(entry).then(() => top.rename(entry.path, to.path)),
    },
    close: async () => void (await Promise.all(layers.map((layer) => layer.close()))),
  });
  return withRealPaths(view, async (path) =>
    (await Promise.all(layers.map((layer) => realPathsOf(layer, path)))).flat(),
  );
}
