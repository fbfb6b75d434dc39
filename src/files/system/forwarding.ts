import { minding } from './file-data.js';
import type { FileSystem } from './file-system.js';
import { realPathsOf, withRealPaths } from './real-paths.js';

/** A file system that does what another does, except for the given methods. */
export function forwarding(fs: FileSystem, changes: Partial<FileSystem>): FileSystem {
  const view: FileSystem = {
    stat: (path) => fs.stat(path),
    list: (path, onSkip) => fs.list(path, onSkip),
    read: (path, range) => fs.read(path, range),
    remove: (path, options) => fs.remove(path, options),
    rename: (from, to) => fs.rename(from, to),
    mkdir: (path) => fs.mkdir(path),
    close: () => fs.close(),
    ...changes,
    write: (path, data, options) => minding(data, () => (changes.write ?? fs.write.bind(fs))(path, data, options)),
  };
  return withRealPaths(view, (path) => realPathsOf(fs, path));
}
