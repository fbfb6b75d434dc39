import type { RenderOptions } from '../contract/request.js';
import type { Bound, Target } from '../contract/target.js';
import { warnOfIdleGuard } from '../route/before.js';
import { handlerFactory } from '../route/handler.js';
import type { HandlerFactory } from '../route/handler-types.js';
import { contextFor } from '../route/middleware.js';
import { renderNow } from '../route/send.js';
import { FetchTransport } from '../transport/fetch.js';

/**
 * Makes a function from a Request to a Response.
 *
 * @example
 * export const POST = handler({ body: z.object({ title: z.string() }), status: 201 }, ({ body }) => body);
 */
export const handler: HandlerFactory<Request, (request: Request) => Promise<Response>> = handlerFactory(
  (run) => (request) => run(new FetchTransport(request, request)) as Promise<Response>,
);

/**
 * Decodes a Request's body, and binds it to a target.
 *
 * @example
 * const input = await bind(request, z.object({ title: z.string() }));
 */
export async function bind<T extends Target | undefined = undefined>(request: Request, target?: T): Promise<Bound<T>> {
  return warnOfIdleGuard(contextFor(new FetchTransport(request, request))).bind(target);
}

/**
 * Makes the Response for a value or an error, in the format that the Request accepts.
 *
 * @example
 * return render(request, { id: 1 }, { status: 201 });
 */
export async function render(request: Request, value: unknown, options?: RenderOptions): Promise<Response> {
  return renderNow(contextFor(new FetchTransport(request, request)), value, options) as Promise<Response>;
}
