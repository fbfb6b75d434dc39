import type { Controller } from '../contract/context.js';
import type { Target } from '../contract/target.js';
import { defaultController } from '../route/default-controller.js';
import type { ErrorType } from '../route/error-type.js';
import { type Setup, setupOf } from '../setup/setup.js';
import type { Fields } from '../values/data.js';
import type { FoundRoute } from './routes/found-route.js';

/** A route, with what its middleware and its controller add. */
export interface Endpoint {
  readonly setup: Setup;
  readonly body?: Target;
  readonly query?: Target;
  readonly params?: Target;
  readonly headers?: Target;
  readonly cookies?: Target;
  readonly returns?: Target;
  readonly throws?: readonly ErrorType[];
  readonly authorize?: unknown;
  readonly idempotency?: { readonly required?: boolean };
  readonly status?: number;
  readonly openapi?: Fields;
  readonly before: readonly unknown[];
  /** A body has to pass each of these lists. */
  readonly accepts: readonly (readonly string[])[];
  readonly produces: readonly string[] | undefined;
  readonly requestType: string | undefined;
  readonly responseType: string | undefined;
  /** Its function is an async generator. */
  readonly yields: boolean;
}

export function endpointOf({ route, middleware }: FoundRoute): Endpoint {
  const { controller: own, options, before = [], accepts, produces, ...declared } = route.options;
  const controller =
    (own as Controller) ?? middleware.findLast((each) => each.controller)?.controller ?? defaultController;
  const setup = setupOf(options ? controller.clone(options) : controller);
  return {
    ...declared,
    setup,
    before: [setup.options.before, before].flat(),
    accepts: [...middleware.map((each) => each.accepts), accepts as string[]].filter((types) => types !== undefined),
    produces: produces as string[] | undefined,
    requestType: middleware.findLast((each) => each.requestType)?.requestType,
    responseType: middleware.findLast((each) => each.responseType)?.responseType,
    yields: route.yields === true,
  };
}
