import { warnOfIdleGuard } from '../before.js';
import type { Bound, Target } from '../bind/target.js';
import { RequestContext } from '../context.js';
import { controllerOf } from '../default-controller.js';
import { handlerFactory } from '../handler.js';
import type { HandlerFactory } from '../handler-types.js';
import { type RenderOptions, renderNow } from '../render/send.js';
import { FetchTransport } from '../transport/fetch.js';

const contextFor = (request: Request): RequestContext =>
  new RequestContext(new FetchTransport(request, request), controllerOf(request));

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
  const ctx = contextFor(request);
  warnOfIdleGuard(ctx);
  return ctx.bind(target);
}

/**
 * Makes the Response for a value or an error, in the format that the Request accepts.
 *
 * @example
 * return render(request, { id: 1 }, { status: 201 });
 */
export async function render(request: Request, value: unknown, options?: RenderOptions): Promise<Response> {
  const ctx = contextFor(request);
  if (!(value instanceof Error)) warnOfIdleGuard(ctx);
  return renderNow(ctx, value, options) as Promise<Response>;
}
