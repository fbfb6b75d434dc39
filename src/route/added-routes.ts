/** A route that a framework has told us of, because it keeps no list that can be read later. */
export interface AddedRoute {
  /** The instance that it was added to, which holds its hooks. */
  readonly instance: object;
  readonly handler: unknown;
  readonly url: string;
}

const added = new WeakMap<object, Map<object, AddedRoute>>();

/** The routes of one server, in the order of registration, each under the options that it was given. */
export function addedRoutes(server: object): Map<object, AddedRoute> {
  const routes = added.get(server) ?? new Map();
  added.set(server, routes);
  return routes;
}
