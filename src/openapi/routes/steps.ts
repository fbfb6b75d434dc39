import { METHODS } from 'node:http';
import { type Declaration, declarationOf, type MiddlewareDeclaration } from '../../route/declarations.js';
import type { FoundRoute } from './found-route.js';
import { isAnyPath, type Path, templateOf } from './path.js';

/** One function that an application runs, with the requests that it runs for. */
export interface Step {
  readonly run: unknown;
  /** In lower case, or `'all'`. */
  readonly method: string;
  /** The paths of a route. What is mounted for any path has none. */
  readonly paths: readonly Path[];
  /** Whether it runs for every request on the path of a later step. */
  covers(path: Path, later: Step): boolean;
}

export const isEveryMethod = (methods: readonly string[], every: readonly string[] = METHODS): boolean =>
  every.every((method) => methods.includes(method.toLowerCase()));

/** The steps of a route that lists all that it runs. */
export function chainOf(functions: readonly unknown[], method: string, paths: readonly Path[]): Step[] {
  const chain: Step[] = functions.map((run) => ({ run, method, paths, covers: (_, later) => chain.includes(later) }));
  return chain;
}

const isHidden = (declaration: Declaration): boolean =>
  declaration.kind === 'route' && declaration.options.openapi === false;

/** Lists our handlers among an application's steps, each with our middleware that comes ahead of it. */
export function routesOf(steps: Iterable<Step>): FoundRoute[] {
  const earlier: [Step, MiddlewareDeclaration][] = [];
  const found: FoundRoute[] = [];
  for (const step of steps) {
    const declaration = declarationOf(step.run);
    if (!declaration || isHidden(declaration)) continue;
    if (declaration.kind === 'middleware') earlier.push([step, declaration]);
    else if (!step.paths.some(isAnyPath)) {
      const { method } = step;
      for (const [template, path] of new Map(step.paths.map((each) => [templateOf(each), each]))) {
        const ahead = earlier.filter(([each]) => ['all', method].includes(each.method) && each.covers(path, step));
        found.push({ method, path: template, route: declaration, middleware: ahead.map(([, each]) => each) });
      }
    }
  }
  return found;
}
