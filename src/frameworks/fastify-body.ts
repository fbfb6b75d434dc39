import type {
  FastifyContentTypeParser,
  FastifyInstance,
  FastifyRequest,
  preParsingHookHandler,
  RouteOptions,
} from 'fastify';
import { ErrResponse } from '../errors/err-response.js';

/** Fastify refuses or parses a body by its Content-Type before a handler runs. So for that moment it is shown this one. */
const UNREAD = 'application/x-renderbind-unread';
export const REAL_TYPE: unique symbol = Symbol('renderbind content type');

type Marked = FastifyRequest & { [REAL_TYPE]?: { value: string | undefined } };

const USUAL_METHODS = new Set(['POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'QUERY']);

/**
 * The methods whose bodies an app parses. For any other, nothing would put the real type back. `addHttpMethod` changes
 * the set, and Fastify has no public way to read it.
 */
function parsedMethods(app: object | null): ReadonlySet<string> {
  if (!app) return USUAL_METHODS;
  const key = Object.getOwnPropertySymbols(app).find(({ description = '' }) => /HTTPMethods$/.test(description));
  return (key && Reflect.get(app, key)?.bodywith) ?? parsedMethods(Object.getPrototypeOf(app));
}

let parsedTypeKey: symbol | undefined;

/** Fastify keeps the Content-Type that it has parsed, for `request.mediaType` and its parsers. That has to go too. */
function showType(request: FastifyRequest, type: string | undefined): void {
  // Fastify gives a copy of the headers once a hook has assigned to them.
  const { headers } = request;
  if (type === undefined) delete headers['content-type'];
  else headers['content-type'] = type;
  if (headers !== request.raw.headers) request.headers = { ...headers, 'content-type': type };
  parsedTypeKey ??= Object.getOwnPropertySymbols(request).find((key) => /contentType$/i.test(key.description ?? ''));
  if (parsedTypeKey) (request as unknown as Record<symbol, unknown>)[parsedTypeKey] = undefined;
}

const ownHooks = new WeakSet<object>();

const hidingContentType = (methods: ReadonlySet<string>): preParsingHookHandler => {
  const hook: preParsingHookHandler = (request, _reply, payload, done) => {
    // Where an earlier hook has put another stream in the body's place, only Fastify's parsers can read it.
    if (payload === request.raw && methods.has(request.method)) {
      (request as Marked)[REAL_TYPE] = { value: request.headers['content-type'] };
      showType(request, UNREAD);
    }
    done(null, payload);
  };
  ownHooks.add(hook);
  return hook;
};

const restoreContentType: FastifyContentTypeParser = (request, _payload, parsed) => {
  const real = (request as Marked)[REAL_TYPE];
  if (real) showType(request, real.value);
  parsed(real ? null : new ErrResponse(415, `No parser for ${UNREAD}.`), undefined);
};

/** Gives the function, for an `onRoute` hook, that keeps an app's parsers away from the body of one route. */
export function bodyLeaver(app: FastifyInstance): (instance: FastifyInstance, route: RouteOptions) => void {
  const hideContentType = hidingContentType(parsedMethods(app));
  return (instance, route) => {
    const hooks = [route.preParsing ?? []].flat();
    // Fastify validates schema.body itself, so it has to parse that body too.
    if (route.schema?.body || hooks.some((hook) => ownHooks.has(hook))) return;
    // A child plugin has parsers of its own, and may have removed those that it inherited.
    if (!instance.hasContentTypeParser(UNREAD)) instance.addContentTypeParser(UNREAD, restoreContentType);
    route.preParsing = [...hooks, hideContentType];
  };
}
