import { tracingChannel } from 'node:diagnostics_channel';
import { Readable } from 'node:stream';
import type {
  FastifyContentTypeParser,
  FastifyPluginCallback,
  FastifyReply,
  FastifyRequest,
  preParsingHookHandler,
} from 'fastify';
import { isBytes, isError, isSyntaxError } from '../contract/built-ins.js';
import type { Reply } from '../contract/reply.js';
import { ErrResponse, isErrorStatus } from '../errors/err-response.js';
import { adoptError } from '../errors/report.js';
import { addedRoutes } from '../route/added-routes.js';
import { handlerFactory } from '../route/handler.js';
import type { HandlerFactory } from '../route/handler-types.js';
import { handleError, type MiddlewareSet, middlewareSet } from '../route/middleware.js';
import { asBuffer } from '../transport/bytes.js';
import { NodeTransport } from '../transport/node.js';
import { NodeBody } from '../transport/node-body.js';
import { watchCalls } from '../transport/node-response.js';
import { pipedBody } from '../transport/piped.js';
import { asError, type ByteSource, type HeaderValue, isLive } from '../transport/transport.js';

type Handler = (request: FastifyRequest, reply: FastifyReply) => FastifyReply | undefined;
type Hook = (request: FastifyRequest, reply: FastifyReply, done: (error?: Error) => void) => void;

class FastifyTransport extends NodeTransport<FastifyRequest> {
  readonly #reply: FastifyReply;

  constructor(request: FastifyRequest, reply: FastifyReply, done?: (error?: Error) => void) {
    super(request, request.raw, reply.raw);
    this.#reply = reply;
    this.pass = done ?? (() => reply.callNotFound());
    this.forward = (error) => (done ? done(asError(error)) : reply.send(asError(error)));
  }

  override get answered(): boolean {
    return this.#reply.sent || super.answered;
  }

  /** A reply is not `sent` until its `onSend` hooks are through. */
  protected override watchAnswers(): () => boolean {
    return watchCalls(this.#reply, 'send');
  }

  override openBody(idle: number): ByteSource | undefined {
    // A request made by `app.inject` has no `complete`, and may carry a stream that no header announces.
    return 'complete' in this.owner ? super.openBody(idle) : new NodeBody(this.owner, this.res, idle);
  }

  override headerNames(): string[] {
    return Object.keys(this.#reply.getHeaders());
  }

  override getHeader(name: string): HeaderValue | number | undefined {
    return this.#reply.getHeader(name);
  }

  override setHeader(name: string, value: HeaderValue): void {
    if (this.isHeadFinal) return;
    // Fastify adds cookies to those it has, and the value here is the whole list.
    if (name === 'set-cookie') this.removeHeader(name);
    this.#reply.header(name, value);
  }

  override removeHeader(name: string): void {
    this.#reply.removeHeader(name);
    if (this.res.hasHeader(name)) super.removeHeader(name);
  }

  protected override write(answer: Reply): void {
    const { status, headers, body } = answer;
    // @fastify/compress would hold the items back, and this is its only switch for one request.
    if (isLive(answer)) this.owner.headers['x-no-compression'] = 'true';
    const reply = this.#reply.code(status).headers(headers);
    if (typeof body === 'function') reply.send(pipedBody(body, this.res));
    else if (isBytes(body)) reply.send(asBuffer(body));
    // Fastify adds a charset to JSON that it gets as text, and JSON:API may have none.
    else if (body && !String(headers['content-type']).includes('charset=')) reply.send(Buffer.from(body));
    // Fastify's own HEAD routes say that an absent body has length 0, and leave the length of a stream alone.
    else reply.send(body ?? (this.method === 'HEAD' ? Readable.from([]) : undefined));
  }

  override ownError(error: unknown): ErrResponse | undefined {
    const { name, code, statusCode, response } = Object(error);
    // The plugins for authentication and rate limits throw plain errors, and show by a header that they mean them.
    const header = statusCode === 401 ? 'www-authenticate' : statusCode === 429 ? 'retry-after' : undefined;
    const isOwn =
      name === 'FastifyError' ||
      /^FST_/.test(code) ||
      (header !== undefined && this.#reply.hasHeader(header)) ||
      // Early releases of Fastify 5 give malformed JSON no code. An HTTP client's parse error comes with a response.
      (isSyntaxError(error) && statusCode === 400 && response === undefined && !('rawResponse' in error));
    return isOwn ? adoptError(error, statusCode < 500) : undefined;
  }
}

const tracing = tracingChannel('fastify.request.handler');

/** On its error path, Fastify takes the status from `reply.code(404).send(error)`. */
class ErrorPathTransport extends FastifyTransport {
  override ownError(error: unknown): ErrResponse | undefined {
    const own = super.ownError(error);
    const { statusCode } = this.res;
    if (own || !isErrorStatus(statusCode)) return own;
    const thrown = Object(error);
    // For a tracer, Fastify copies the status of any error to the reply, that of an HTTP client too.
    const isTraced = tracing.start.hasSubscribers || tracing.error.hasSubscribers;
    if (isTraced && (thrown.statusCode || thrown.status) === statusCode) return undefined;
    return new ErrResponse(statusCode, statusCode < 500 && isError(error) ? error.message : undefined);
  }
}

const ownHandlers = new WeakSet<object>();

/**
 * Makes a Fastify route handler.
 *
 * @example
 * app.post('/articles', handler({ body: z.object({ title: z.string() }), status: 201 }, ({ body }) => body));
 */
export const handler: HandlerFactory<FastifyRequest, Handler> = handlerFactory((run) => {
  const route: Handler = (request, reply) => {
    run(new FastifyTransport(request, reply));
    // Returning the reply makes an async wrapper wait for it. Called directly, that would only cost Fastify listeners.
    return REAL_TYPE in request ? undefined : reply;
  };
  ownHandlers.add(route);
  return route;
});

/** Hooks for `onRequest`, on an instance or a single route. */
export const { withController, allowedContentTypes, setContentType }: MiddlewareSet<Hook> = middlewareSet(
  (run) => (request, reply, done) => {
    run(new FastifyTransport(request, reply, done));
  },
);

/**
 * Makes the function that answers whatever other routes and Fastify itself throw.
 *
 * @example
 * app.setErrorHandler(errorHandler());
 */
export function errorHandler(): (error: unknown, request: FastifyRequest, reply: FastifyReply) => void {
  return (error, request, reply) => {
    handleError(new ErrorPathTransport(request, reply), error);
  };
}

/** Fastify refuses or parses a body by its Content-Type before a handler runs. So for that moment it is shown this one. */
const UNREAD = 'application/x-renderbind-unread';
const REAL_TYPE = Symbol('renderbind content type');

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
  if (parsedTypeKey) Reflect.set(request, parsedTypeKey, undefined);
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

const register: FastifyPluginCallback = (app, _options, done) => {
  const hideContentType = hidingContentType(parsedMethods(app));
  app.addHook('onRoute', function (route) {
    if (ownHandlers.has(route.handler)) {
      addedRoutes(app.server).set(route, { instance: this, handler: route.handler, url: route.url });
    }
    const hooks = [route.preParsing ?? []].flat();
    // Fastify validates schema.body itself, so it has to parse that body too.
    if (!ownHandlers.has(route.handler) || route.schema?.body || hooks.some((hook) => ownHooks.has(hook))) return;
    // A child plugin has parsers of its own, and may have removed those that it inherited.
    if (!this.hasContentTypeParser(UNREAD)) this.addContentTypeParser(UNREAD, restoreContentType);
    route.preParsing = [...hooks, hideContentType];
  });
  done();
};

/**
 * Leaves bodies to renderbind on its routes, and other routes as they were. Await it before the routes are added.
 *
 * @example
 * await app.register(plugin);
 */
export const plugin: FastifyPluginCallback = Object.assign(register, {
  [Symbol.for('skip-override')]: true,
  [Symbol.for('fastify.display-name')]: 'renderbind',
});
