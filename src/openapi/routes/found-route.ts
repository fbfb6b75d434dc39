import type { MiddlewareDeclaration, RouteDeclaration } from '../../route/declarations.js';

/** One method on one path of an application, in the order of registration. */
export interface FoundRoute {
  /** In lower case, or `'all'` for a route that takes every method. */
  readonly method: string;
  /** An OpenAPI path template, such as `/articles/{id}`. */
  readonly path: string;
  readonly route: RouteDeclaration;
  /** Our middleware that runs ahead of it, first to last. */
  readonly middleware: readonly MiddlewareDeclaration[];
}
