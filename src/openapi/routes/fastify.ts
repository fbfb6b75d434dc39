import { addedRoutes } from '../../route/added-routes.js';
import type { Part, Path } from './path.js';
import { chainOf, isEveryMethod, type Step } from './steps.js';

interface Fastify {
  readonly server: object;
  readonly supportedMethods: readonly string[];
}

/** The hooks that our middleware can be, in the order in which they run. */
const PHASES = ['onRequest', 'preValidation', 'preHandler'] as const;

type Hooks = { readonly [Phase in (typeof PHASES)[number] | 'onSend']?: unknown };

interface RouteOptions extends Hooks {
  readonly method: string | readonly string[];
  readonly url: string;
}

export const isFastify = (app: object): app is Fastify => 'addHook' in app && 'server' in app;

/** Fastify has no public way to read the hooks of an instance. */
function hooksOf(instance: object | null): Hooks {
  if (!instance) throw new TypeError('The hooks of this version of Fastify cannot be read. Give a table of routes.');
  const key = Object.getOwnPropertySymbols(instance).find(({ description }) => description === 'fastify.hooks');
  return key ? Reflect.get(instance, key) : hooksOf(Object.getPrototypeOf(instance));
}

/** The index after the parenthesis that closes the one at `start`. */
function patternEnd(url: string, start: number): number {
  let depth = 0;
  for (const { 0: token, index } of url.slice(start).matchAll(/\\.|[()]/g)) {
    if (token === '(') depth++;
    else if (token === ')' && --depth === 0) return start + index + 1;
  }
  return url.length;
}

function pathOf(url: string): Path {
  const path: Part[] = [];
  const token = /::|:([^(\-./]+)|./gs;
  for (let match = token.exec(url); match; match = token.exec(url)) {
    const [text, name] = match;
    path.push(name ? { name } : text === '*' ? { name: '*', isWildcard: true } : text.charAt(0));
    if (name && url[token.lastIndex] === '(') token.lastIndex = patternEnd(url, token.lastIndex);
  }
  return path;
}

function pathsOf(url: string): Path[] {
  const [, head, last, slash] = /^(.*)(\/:[^/()]*?)\?(\/?)$/.exec(url) ?? [];
  return last ? [pathOf(`${head}${slash}`), pathOf(`${head}${last}${slash}`)] : [pathOf(url)];
}

const isAutomaticHead = ({ method, onSend }: RouteOptions): boolean =>
  method === 'HEAD' && [onSend].flat().some((hook) => Object(hook).name === 'headRouteOnSendHandler');

const loading = new WeakMap<object, Promise<unknown>>();

/**
 * Awaiting an application loads the plugins that wait, and unlike `ready()` leaves it open to more routes. Only the
 * first of two that await it together would wait, so they share. A later call may come from a plugin, and must not.
 */
function load(app: Fastify): Promise<unknown> {
  if (!loading.has(app)) {
    queueMicrotask(() => loading.delete(app));
    loading.set(app, Promise.resolve(app));
  }
  return loading.get(app) as Promise<unknown>;
}

export async function fastifySteps(app: Fastify): Promise<Step[]> {
  await load(app);
  const routes = addedRoutes(app.server);
  if (routes.size === 0) {
    throw new TypeError('No route of renderbind was seen. Write `await app.register(plugin)` ahead of the routes.');
  }
  return [...routes].flatMap(([key, { instance, handler, url }]) => {
    const options = key as RouteOptions;
    if (isAutomaticHead(options)) return [];
    const shared = hooksOf(instance);
    const hooks = PHASES.flatMap((phase) => [shared[phase], options[phase]].flat());
    const methods = [options.method].flat().map((method) => method.toLowerCase());
    // A later `onRoute` hook may have moved the route. Fastify itself adds a slash, for the twin of a prefix's root.
    const paths = pathsOf(options.url === `${url}/` ? url : options.url);
    const listed = isEveryMethod(methods, app.supportedMethods) ? ['all'] : methods;
    return listed.flatMap((method) => chainOf([...hooks, handler], method, paths));
  });
}
