import type { IncomingMessage, ServerResponse } from 'node:http';
import { handlerFactory, type Pipeline } from '../route/handler.js';
import type { HandlerFactory } from '../route/handler-types.js';
import { handleError, type MiddlewareSet, middlewareSet } from '../route/middleware.js';
import { NodeTransport } from '../transport/node.js';

type Next = (error?: unknown) => void;
type Listener = (req: IncomingMessage, res: ServerResponse, next?: Next) => Promise<void>;
type Middleware = (req: IncomingMessage, res: ServerResponse, next: Next) => Promise<void>;

const adapt =
  (run: Pipeline): Listener =>
  (req, res, next) =>
    run(new NodeTransport(req, req, res, typeof next === 'function' ? next : undefined)) as Promise<void>;

/**
 * Makes a request listener. Given a third argument, as Connect-style routers do, it calls that on `pass`.
 *
 * @example
 * http.createServer(handler({ body: z.object({ name: z.string() }) }, ({ body }) => ({ hello: body.name })));
 */
export const handler: HandlerFactory<IncomingMessage, Listener> = handlerFactory(adapt);

/** Connect-style middleware: `(req, res, next)`. */
export const { withController, allowedContentTypes, setContentType }: MiddlewareSet<Middleware> = middlewareSet(adapt);

/**
 * Makes a function that answers an error, in Connect's form.
 *
 * @example
 * bind(req).catch((error) => errorHandler()(error, req, res));
 */
export function errorHandler(): (
  error: unknown,
  req: IncomingMessage,
  res: ServerResponse,
  next?: Next,
) => Promise<void> {
  return async (error, req, res, _next) => {
    await handleError(new NodeTransport(req, req, res), error);
  };
}
