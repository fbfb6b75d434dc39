import type { RenderOptions } from '../contract/request.js';
import type { Bound, Target } from '../contract/target.js';
import { isResponse } from '../results/results.js';
import { warnOfIdleGuard } from '../route/before.js';
import { declarationOf } from '../route/declarations.js';
import { handlerFactory, type Pipeline } from '../route/handler.js';
import type { HandlerFactory } from '../route/handler-types.js';
import { contextFor, handleError } from '../route/middleware.js';
import { lookUpIn, refuse } from '../route/router.js';
import { renderNow } from '../route/send.js';
import { refuseRoute, servedRoutes } from '../route/served-routes.js';
import type { Table, TableRoute } from '../route/table.js';
import { andThen } from '../scheduling/maybe-promise.js';
import { FetchTransport } from '../transport/fetch.js';

export type { RouteHandler } from '../route/handler-types.js';

/** A Request whose host gave its path parameters beside it. */
class RoutedTransport extends FetchTransport {
  readonly #params: unknown;

  constructor(request: Request, params: unknown) {
    super(request, request);
    this.#params = params;
  }

  override get params(): object | undefined {
    return super.params ?? (typeof this.#params === 'object' ? (this.#params ?? undefined) : undefined);
  }
}

/** A router runs a handler's pipeline itself, so that `pass` can go on to the next route. */
const pipelines = new WeakMap<object, Pipeline>();

function adapt(run: Pipeline): (request: Request) => Promise<Response> {
  const answer = (request: Request, context?: { params?: unknown }, workerContext?: unknown) => {
    // A Worker is called with three arguments. Its second is its environment, where a binding may have any name.
    const params = workerContext === undefined ? context?.params : undefined;
    if (params === undefined) return run(new FetchTransport(request, request, context)) as Promise<Response>;
    return Promise.resolve(andThen(params, (given) => run(new RoutedTransport(request, given)))) as Promise<Response>;
  };
  pipelines.set(answer, run);
  return answer;
}

/**
 * Makes a function from a Request to a Response. Path parameters come from `request.params`, or else from `params` in
 * a second argument, as Next.js gives them.
 *
 * @example
 * export const POST = handler({ body: z.object({ title: z.string() }), status: 201 }, ({ body }) => body);
 */
export const handler: HandlerFactory<Request, (request: Request) => Promise<Response>> = handlerFactory(adapt);

/**
 * Decodes a Request's body, and binds it to a target.
 *
 * @example
 * const input = await bind(request, z.object({ title: z.string() }));
 */
export async function bind<T extends Target | undefined = undefined>(request: Request, target?: T): Promise<Bound<T>> {
  const ctx = contextFor(new FetchTransport(request, request));
  warnOfIdleGuard(ctx);
  // The application may answer with a Response of its own, which nothing here would hear of.
  return ctx.exchange.during(() => ctx.bind(target), true);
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

/** A handler, or a function of the application's own, which lets the request go on by giving nothing. */
type Step = (request: Request) => unknown;

/** Gives a table's route with a pipeline for each of its functions. */
function withPipelines(route: TableRoute<Step>): TableRoute<Pipeline> {
  const steps = route.steps.map((step): Pipeline => {
    const own = pipelines.get(step);
    if (own) return own;
    if (declarationOf(step)) refuseRoute(route, 'was made for another adapter. Import handler from renderbind/fetch.');
    return async (transport) => {
      const request = transport.req as Request;
      let answer: unknown;
      try {
        answer = await step(Object.defineProperty(request, 'params', { value: transport.params, configurable: true }));
        if (answer !== undefined && !isResponse(answer)) {
          throw new TypeError(`A function of the route '${route.key}' must give a Response, or nothing to go on.`);
        }
      } catch (error) {
        return handleError(transport, error);
      }
      return answer ?? transport.pass?.();
    };
  });
  return { ...route, steps };
}

/** A Request with the parameters of a table's route, which stand in place of any that its host gave it. */
class TableTransport extends FetchTransport {
  found: object | undefined;

  override get params(): object | undefined {
    return this.found;
  }
}

/**
 * Makes one function from a Request to a Response for a table of routes.
 *
 * @example
 * export default { fetch: router({ 'GET /articles/{id}': handler(({ params }) => ({ id: params.id })) }) };
 */
export function router(routes: Table<Step>): (request: Request) => Promise<Response> {
  const lookUp = lookUpIn(servedRoutes(routes).map(withPipelines));
  return (request, env?: unknown) => {
    const transport = new TableTransport(request, request, env);
    const turns = lookUp(transport.method, transport.url);
    if (!Array.isArray(turns)) return refuse(transport, turns) as Promise<Response>;
    let index = 0;
    const next = (): Promise<unknown> => {
      const turn = turns[index++];
      if (!turn) return refuse(transport);
      transport.found = turn.params;
      return turn.step(transport);
    };
    transport.pass = next;
    return next() as Promise<Response>;
  };
}
