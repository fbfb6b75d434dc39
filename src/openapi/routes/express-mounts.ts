import { type Path, templateOf, withoutLastSlash } from './path.js';

const nameOf = (path: Path): string => templateOf(withoutLastSlash(path));
const keyOf = (path: Path): string => nameOf(path).replace(/\{([^}]*)\}/g, ':$1');

/** Express hides a mounted application in a closure, so the user names each one under its whole mount path. */
export class Mounts {
  readonly #given: Map<string, object[]>;
  readonly #used = new Map<string, number>();

  constructor(mounts: Record<string, object>) {
    const entries = Object.entries(mounts);
    this.#given = new Map(entries.map(([key, apps]) => [key.replace(/(?<=.)\/+$/, ''), [apps].flat()]));
  }

  /** The next application on these paths, or nothing where an empty list says to leave them out. */
  take(paths: readonly Path[]): object | undefined {
    const keys = paths.flatMap((path) => [keyOf(path), nameOf(path)]).filter((key) => this.#given.has(key));
    const [key = keyOf(paths[0] ?? [])] = keys;
    const count = this.#used.get(key) ?? 0;
    for (const each of new Set(keys)) this.#used.set(each, count + 1);
    const apps = this.#given.get(key);
    if (apps && (apps.length === 0 || count < apps.length)) return apps[count];
    throw new TypeError(
      `Express does not show the application that is mounted at ${key}. Give it as { mounts: { '${key}': subApp } }. ` +
        'Give a list for several on one path, or an empty list to leave it out.',
    );
  }

  requireAllTaken(): void {
    for (const [key, apps] of this.#given) {
      if ((this.#used.get(key) ?? 0) >= Math.max(apps.length, 1)) continue;
      throw new TypeError(
        `mounts names an application at ${key} that is not mounted there. Give its whole mount path.`,
      );
    }
  }
}
