import { Mounts } from './express-mounts.js';
import { classicPaths, modernPaths, mountPaths } from './express-paths.js';
import { joinPaths, type Path, templateOf, unknownPath, withoutLastSlash } from './path.js';
import { covers, type Matching } from './scope.js';
import { isEveryMethod, type Step } from './steps.js';

interface Layer {
  readonly handle: { readonly name: string };
  readonly method?: string;
  readonly route?: { readonly path: unknown; readonly stack: readonly Layer[] };
  /** Express 5 has these two, but `rawPath` only from router 2.3 on. */
  readonly rawPath?: unknown;
  readonly slash?: boolean;
  /** Express 4 has these two. */
  readonly regexp?: RegExp;
  readonly keys: readonly { name: string | number }[];
}

interface Router {
  readonly stack: readonly Layer[];
  readonly caseSensitive?: boolean;
  readonly strict?: boolean;
}

const OLD_ROUTER =
  "This version of Express's router does not keep the paths given to use(). Run `npm update router` to get 2.3 or later.";

function routerOf(value: unknown): Router | undefined {
  if (typeof value !== 'function' || !('handle' in value)) return undefined;
  if ('stack' in value) return value as unknown as Router;
  // Express 4 throws when `router` is read, and has no router until something is added.
  return 'lazyrouter' in value ? (Reflect.get(value, '_router') ?? { stack: [] }) : Reflect.get(value, 'router');
}

export const isExpress = (app: object): boolean => Array.isArray(routerOf(app)?.stack);

/** The spellings of each path in a list. */
function parse(written: unknown, layer: Layer): Path[][] {
  return [written].flat(Number.POSITIVE_INFINITY).map((each) => {
    if (typeof each !== 'string') return [unknownPath(each)];
    return layer.regexp ? classicPaths(each, layer.regexp) : (modernPaths(each) ?? [unknownPath(each)]);
  });
}

function usePaths(layer: Layer): Path[] {
  if (layer.regexp) return mountPaths(layer.regexp, layer.keys).map(withoutLastSlash);
  if (layer.rawPath !== undefined) return parse(layer.rawPath, layer).flat().map(withoutLastSlash);
  return [layer.slash ? [] : [{ problem: OLD_ROUTER }]];
}

/** `app.all` adds its functions once for each method. */
function methodsOf(stack: readonly Layer[]): [run: unknown, method: string][] {
  return stack.flatMap(({ handle, method = 'all' }): [unknown, string][] => {
    const methods = stack.filter((each) => each.handle === handle).map((each) => each.method ?? 'all');
    if (!isEveryMethod(methods)) return [[handle, method]];
    return method === 'get' ? [[handle, 'all']] : [];
  });
}

function* routeSteps(layer: Layer, router: Router, bases: readonly Path[]): Generator<Step> {
  const { path, stack = [] } = layer.route ?? {};
  const matching: Matching = { ignoresCase: !router.caseSensitive, ignoresLastSlash: !router.strict };
  // A router's own root is its mount path.
  const groups = parse(path, layer).map((group) =>
    joinPaths(
      bases,
      group.map((each) => (withoutLastSlash(each).length === 0 ? [] : each)),
    ),
  );
  const scopes = router.strict ? groups.flat() : groups.flat().map(withoutLastSlash);
  for (const [run, method] of methodsOf(stack)) {
    for (const [index, paths] of groups.entries()) {
      // The function runs once, however many of its paths match.
      yield { run, method, paths, covers: (route) => index === 0 && scopes.some((it) => covers(it, route, matching)) };
    }
  }
}

/** Walks an application or a router, and all that is mounted on it. */
export function expressSteps(app: object, given: Record<string, object>): Step[] {
  const mounts = new Mounts(given);
  /** An application knows only the last path that it was mounted on, so one of its places has to be that. */
  const isPlaced = new Map<object, boolean>();

  function mounted(layer: Layer, paths: readonly Path[]): object | undefined {
    const sub = mounts.take(paths);
    if (!sub) return undefined;
    const { mountpath = [], parent } = sub as { mountpath?: unknown; parent?: unknown };
    const names = (list: Path[]): string => list.map((path) => templateOf(withoutLastSlash(path))).join();
    const isHere = parent !== undefined && names(parse(mountpath, layer).flat()) === names(usePaths(layer));
    isPlaced.set(sub, isHere || isPlaced.get(sub) === true);
    return sub;
  }

  function* walk(router: Router, bases: readonly Path[]): Generator<Step> {
    for (const layer of router.stack) {
      if (layer.route) {
        yield* routeSteps(layer, router, bases);
        continue;
      }
      const scopes = joinPaths(bases, usePaths(layer));
      const inner = routerOf(layer.handle.name === 'mounted_app' ? mounted(layer, scopes) : layer.handle);
      const matching: Matching = { isPrefix: true, ignoresCase: !router.caseSensitive };
      const isCovered = (route: Path): boolean => scopes.some((scope) => covers(scope, route, matching));
      if (inner) yield* walk(inner, scopes);
      else yield { run: layer.handle, method: 'all', paths: [], covers: isCovered };
    }
  }

  const steps = [...walk(routerOf(app) as Router, [[]])];
  mounts.requireAllTaken();
  const misplaced = Object.keys(given).find((key) => [given[key] as object].flat().some((sub) => !isPlaced.get(sub)));
  if (misplaced === undefined) return steps;
  throw new TypeError(`mounts['${misplaced}'] is not the application that is mounted there. Give the one that is.`);
}
