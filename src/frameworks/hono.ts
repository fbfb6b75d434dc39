import type { ServerResponse } from 'node:http';
import type { Context, ErrorHandler, Handler as HonoHandler, Next } from 'hono';
import { type MediaType, parseMediaType } from '../content-type/media-type.js';
import type { Reply } from '../contract/reply.js';
import type { ErrResponse } from '../errors/err-response.js';
import { STALE_HEADER } from '../render/error-reply.js';
import { handlerFactory, type Pipeline } from '../route/handler.js';
import type { HandlerFactory } from '../route/handler-types.js';
import { handleError, type MiddlewareSet, middlewareSet } from '../route/middleware.js';
import { badEscape, hasBadEscape } from '../route/path-text.js';
import { refuse } from '../route/router.js';
import { aheadOfParameters, refuseRoute, servedRoutes } from '../route/served-routes.js';
import type { Table } from '../route/table.js';
import { FetchTransport } from '../transport/fetch.js';
import { asError, type ByteSource, isLive, type OwnResponse, type Transport } from '../transport/transport.js';
import { carriedResponse, exceptionError } from './hono-exception.js';
import { pendingHeaders, pendingStatus, removePendingHeader } from './hono-response.js';
import { HONO, writePath } from './path-syntax.js';

export type { RouteHandler } from '../route/handler-types.js';

type Handler = (c: Context, next: Next) => Promise<Response>;

/** Writes a form again, as the Content-Type that it came with describes it. */
async function formBytes(form: FormData, { boundary }: MediaType): Promise<Buffer> {
  if (!boundary) return Buffer.from(String(new URLSearchParams([...form] as [string, string][])));
  const written = new Response(form);
  const ownBoundary = parseMediaType(written.headers.get('content-type') ?? '').boundary as string;
  const text = Buffer.from(await written.arrayBuffer()).toString('latin1');
  return Buffer.from(text.split(ownBoundary).join(boundary), 'latin1');
}

/** Hono keeps what its own readers have read, in the form that each gave. */
function cachedBody({ req }: Context, reader: string): ByteSource {
  const bytes = async (): Promise<Buffer> => {
    const kept = await Reflect.get(req.bodyCache, reader);
    if (reader === 'formData') return formBytes(kept, parseMediaType(req.header('content-type') ?? ''));
    return Buffer.from(await new Response(reader === 'json' ? JSON.stringify(kept) : kept).arrayBuffer());
  };
  let reads = 0;
  return { read: () => (reads++ === 0 ? bytes() : null), discard() {} };
}

class HonoTransport extends FetchTransport<Context> {
  constructor(c: Context, next?: Next) {
    super(c, c.req.raw, c.env);
    if (!next) return;
    const pass = async (): Promise<Response> => {
      await next();
      this.finish();
      return c.res;
    };
    const forward = (error: unknown): never => {
      this.finish();
      throw asError(error);
    };
    this.pass = pass;
    this.forward = forward;
  }

  override get params(): object {
    return this.req.req.param();
  }

  /** The first of Hono's own readers that was used. */
  get #reader(): string | undefined {
    return Object.keys(this.req.req.bodyCache).find((key) => key !== 'parsedBody');
  }

  override get earlierBody(): Transport['earlierBody'] {
    return this.#reader ? undefined : super.earlierBody;
  }

  override openBody(idle: number): ByteSource | undefined {
    return this.#reader ? cachedBody(this.req, this.#reader) : super.openBody(idle);
  }

  protected override get headers(): Headers {
    return pendingHeaders(this.req);
  }

  protected override appendHeader(name: string, value: string): void {
    this.req.header(name, value, { append: true });
  }

  override removeHeader(name: string): void {
    removePendingHeader(this.req, name);
  }

  override observe(): OwnResponse {
    const c = this.req;
    const wasFinalized = c.finalized;
    const { outgoing } = (c.env ?? {}) as { outgoing?: ServerResponse };
    return {
      get status() {
        return pendingStatus(c);
      },
      get isBegun() {
        return (c.finalized && !wasFinalized) || outgoing?.headersSent === true;
      },
      leave: () => {
        this.finish();
        if (!outgoing?.headersSent) return c.res;
        // The header tells Node's server to write nothing more. It looks for that only in a real Response, as a clone is.
        return new Response(null, { headers: { 'x-hono-already-sent': 'true' } }).clone();
      },
    };
  }

  override send(reply: Reply): Response {
    if (isLive(reply)) {
      // hono/compress would hold the items back, and this is its only switch for one response.
      const caching = reply.headers['cache-control'] ?? this.headers.get('cache-control');
      if (!caching?.includes('no-transform')) {
        reply.headers['cache-control'] = caching ? `${caching}, no-transform` : 'no-transform';
      }
    }
    return this.#answer(super.send(reply));
  }

  #answer(response: Response): Response {
    // The earlier headers are in it already. Hono would lay their old values over it, unless they are cleared first.
    this.req.res = undefined;
    this.req.res = response;
    return response;
  }

  async sendCarried(error: unknown): Promise<Response | undefined> {
    const carried = await carriedResponse(error);
    if (!carried) return undefined;
    const headers = new Headers([...this.headers].filter(([name]) => !STALE_HEADER.test(name)));
    for (const [name, value] of carried.headers) {
      if (name === 'set-cookie') headers.append(name, value);
      else headers.set(name, value);
    }
    this.finish();
    return this.#answer(new Response(carried.body, { status: carried.status, headers }));
  }

  ownError(error: unknown): ErrResponse | undefined {
    return exceptionError(error);
  }
}

const adapt =
  (run: Pipeline): Handler =>
  (c, next) =>
    run(new HonoTransport(c, next)) as Promise<Response>;

/**
 * Makes a Hono handler. Its `ctx.req` is Hono's context.
 *
 * @example
 * app.post('/articles', handler({ body: z.object({ title: z.string() }), status: 201 }, ({ body }) => body));
 */
export const handler: HandlerFactory<Context, Handler> = handlerFactory(adapt);

/** Hono middleware. */
export const { withController, allowedContentTypes, setContentType }: MiddlewareSet<Handler> = middlewareSet(adapt);

/**
 * Makes the function that answers whatever other routes and middleware throw.
 *
 * @example
 * app.onError(errorHandler());
 */
export function errorHandler(): ErrorHandler {
  return async (error, c) => {
    const response = (await handleError(new HonoTransport(c), error)) as Response | undefined;
    // Hono 4.0 takes the Content-Type off `c.res` as it puts the result there, so the result has to be another object.
    return (response && new Response(response.body, response)) as Response;
  };
}

/** Hono would give a parameter with a bad escape as it was sent, which a handler could not tell from a value. */
const requireGoodEscapes: HonoHandler = (c, next) =>
  hasBadEscape(c.req.url) ? refuse(new HonoTransport(c, next), badEscape()) : next();

/**
 * Adds a table of routes to an application.
 *
 * @example
 * mount(app, { 'GET /articles/{id}': handler(({ params }) => ({ id: params.id })) });
 */
export function mount(
  app: { on(method: string, path: string, handler: HonoHandler): unknown },
  routes: Table<HonoHandler>,
): void {
  const written = servedRoutes(routes).map((route) => {
    if (route.method === 'HEAD') refuseRoute(route, 'would never run, since Hono answers HEAD with GET. Remove it.');
    return { ...aheadOfParameters(route, requireGoodEscapes), path: writePath(route, HONO) };
  });
  for (const { method, path, steps } of written) for (const step of steps) app.on(method, path, step);
}
