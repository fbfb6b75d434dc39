import { classicPaths, modernPaths } from './express-paths.js';
import { type Path, unknownPath } from './path.js';
import { sampleOf } from './scope.js';
import { isEveryMethod, type Step } from './steps.js';

interface Layer {
  readonly path: string | RegExp;
  readonly methods: readonly string[];
  readonly stack: readonly unknown[];
  readonly opts: { readonly pathAsRegExp?: boolean };
  match(path: string): boolean;
}

interface Router {
  readonly stack: readonly Layer[];
  readonly exclusive?: boolean;
}

const isRouter = (value: object): value is Router => 'allowedMethods' in value && 'stack' in value;

export const isKoa = (app: object): boolean => isRouter(app) || Array.isArray(Reflect.get(app, 'middleware'));

function pathsOf({ path, opts }: Layer): Path[] {
  if (typeof path !== 'string' || opts.pathAsRegExp) return [unknownPath(path)];
  // What is no path to the present @koa/router was given to an older one.
  return modernPaths(path) ?? classicPaths(path);
}

function methodsOf(layer: Layer): string[] {
  const methods = layer.methods.map((method) => method.toLowerCase());
  if (methods.length === 0 || isEveryMethod(methods)) return ['all'];
  // The router adds HEAD to each GET by itself.
  return methods.includes('get') ? methods.filter((method) => method !== 'head') : methods;
}

function routerSteps(router: Router): Step[] {
  /** What `router.use` was given runs only for a request that one of that router's routes takes. */
  const takes = (path: string, method: string): boolean =>
    router.stack.some(
      (layer) =>
        layer.methods.length > 0 && methodsOf(layer).some((it) => it === 'all' || it === method) && layer.match(path),
    );
  const own: Step[] = router.stack.flatMap((layer) => {
    const paths = layer.methods.length > 0 ? pathsOf(layer) : [];
    return methodsOf(layer).flatMap((method) =>
      layer.stack.map((run) => {
        const covers = (path: Path, later: Step): boolean => {
          if (later.paths === paths) return true;
          // An exclusive router runs one layer and no other.
          if (router.exclusive || !layer.match(sampleOf(path))) return false;
          return own.includes(later) || takes(sampleOf(path), later.method);
        };
        return { run, method, paths, covers };
      }),
    );
  });
  return own;
}

/** Walks an application or a router. @koa/router has already copied the routes of nested routers, with their prefixes. */
export function koaSteps(app: object): Step[] {
  if (isRouter(app)) return routerSteps(app);
  return (app as { middleware: { router?: Router }[] }).middleware.flatMap((run) =>
    run.router ? routerSteps(run.router) : { run, method: 'all', paths: [], covers: () => true },
  );
}
