import type { FileSystem } from './file-system.js';

/** Where a path is on this machine once links are followed, in each layer. A layer that is no disk has no answer. */
type Resolver = (path: string) => Promise<(string | undefined)[]>;

const resolvers = new WeakMap<FileSystem, Resolver>();

export function withRealPaths(fs: FileSystem, resolver: Resolver): FileSystem {
  resolvers.set(fs, resolver);
  return fs;
}

/** They are spelt like any other path, so that they can be compared. The path need not exist. */
export async function realPathsOf(fs: FileSystem, path: string): ReturnType<Resolver> {
  return resolvers.get(fs)?.(path) ?? [undefined];
}
