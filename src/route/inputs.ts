import { bindBody } from '../bind/body.js';
import { bindCookies, bindHeaders, type NamedPlan } from '../bind/headers.js';
import { bindParams, bindQuery } from '../bind/query.js';
import type { Plan } from '../bind/target.js';
import { andThen, type MaybePromise } from '../scheduling/maybe-promise.js';
import type { OwnResponse } from '../transport/transport.js';
import { runBefore, type Step } from './before.js';
import type { RequestContext } from './request-context.js';

/** What a route takes. */
export interface Inputs {
  params: Plan;
  query: Plan;
  headers: NamedPlan;
  cookies: NamedPlan;
  authorize: Step;
  body: Plan;
}

/** It gives the framework's own response, where `authorize` has begun to answer with that. */
type Binding = (ctx: RequestContext) => MaybePromise<OwnResponse | undefined>;

function into<P>(
  part: Exclude<keyof Inputs, 'authorize'>,
  bind: (ctx: RequestContext, plan: P) => unknown,
  plan: P | undefined,
): Binding | undefined {
  if (!plan) return undefined;
  return (ctx) =>
    andThen(bind(ctx, plan), (bound) => {
      ctx[part] = bound;
      return undefined;
    });
}

/** Makes the one function that binds all that a route declares, in order. A route that declares nothing has none. */
export function bindingOf(route: Partial<Inputs>): Binding | undefined {
  const { authorize } = route;
  const steps: (Binding | undefined)[] = [
    into('params', bindParams, route.params),
    into('query', bindQuery, route.query),
    into('headers', bindHeaders, route.headers),
    into('cookies', bindCookies, route.cookies),
    authorize && ((ctx) => runBefore([authorize], ctx, route)),
    into('body', bindBody, route.body),
  ];
  return steps.reduceRight((rest, step) =>
    step && rest ? (ctx) => andThen(step(ctx), (own) => own ?? rest(ctx)) : (step ?? rest),
  );
}
