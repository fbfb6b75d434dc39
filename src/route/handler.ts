import { requireAllowedType } from '../bind/body.js';
import { namedPlanFor } from '../bind/headers.js';
import { routePlanFor } from '../bind/target.js';
import { requireTypes } from '../content-type/content-type.js';
import type { Target } from '../contract/target.js';
import { KeyedRequest } from '../idempotency/keyed-request.js';
import { type Idempotency, idempotencyRule } from '../idempotency/options.js';
import { callable, checkOptions, type Rule, rule, wholeNumber } from '../mistakes/option-rules.js';
import type { Returns } from '../payload/returns/returns.js';
import { routeReturns, startingAt } from '../payload/returns/statuses.js';
import { requireAcceptable } from '../render/negotiate.js';
import { EarlyAnswer, pass } from '../results/results.js';
import { isPromise } from '../scheduling/maybe-promise.js';
import { beforeRule } from '../setup/before-rule.js';
import { type Overlay, overlayRule } from '../setup/overlay.js';
import { setupOf } from '../setup/setup.js';
import { Exchange } from '../transport/exchange.js';
import type { Transport } from '../transport/transport.js';
import { isError } from '../values/built-ins.js';
import { runBefore, type Step, warnOfDropped } from './before.js';
import { Controller } from './controller.js';
import { declare, isUnlisted } from './declarations.js';
import { defaultController, warnOfOtherCopy } from './default-controller.js';
import { type ErrorType, throwsRule } from './error-type.js';
import { authorizeRule, errorTypesOf } from './guard.js';
import type { HandlerFactory } from './handler-types.js';
import { bindingOf, type Inputs } from './inputs.js';
import { operationRule } from './operation-fields.js';
import { replyFor } from './reply.js';
import { RequestContext } from './request-context.js';
import { deliver, fail, send } from './send.js';
import { traceBind, traceHandler, traceRender } from './tracing.js';
import { checkXmlLayout } from './xml-check.js';

/** Answers a request, or passes it on. It gives what the transport gave, for the framework. */
export type Pipeline = (transport: Transport) => Promise<unknown>;

interface CheckedOptions extends Inputs {
  returns: Returns;
  status: number;
  controller: Controller;
  options: Overlay;
  accepts: string[];
  produces: string[];
  before: Step[];
  throws: ErrorType[];
  idempotency: Idempotency;
  openapi: object | false;
}

export const controllerRule: Rule = rule('a Controller', (value) => value instanceof Controller);
const target: Rule = (value, name) => routePlanFor(value as Target, name);
const named: Rule = (value, name) => namedPlanFor(value as Target, name);

const RULES: Record<keyof CheckedOptions, Rule> = {
  body: target,
  query: target,
  params: target,
  headers: named,
  cookies: named,
  returns: routeReturns,
  status: wholeNumber(200, 599),
  controller: controllerRule,
  options: overlayRule,
  accepts: requireTypes,
  produces: requireTypes,
  before: beforeRule,
  authorize: authorizeRule,
  throws: throwsRule,
  idempotency: idempotencyRule,
  openapi: operationRule,
};

/** The one pipeline: before, bind, the function, render, or else an error. It awaits only what is a promise. */
function pipeline(route: Partial<CheckedOptions>, fn: Step): Pipeline {
  const { query, params, status, controller, options: overlay, accepts, idempotency, before = [] } = route;
  const declared = { query: query?.shape ? [query.shape] : [], params: params?.shape ? [params.shape] : [] };
  const bindInputs = bindingOf(route);
  // A status map takes its start only when the answer is made, since `undefined` may then make it a 204.
  const start = route.returns?.statuses ? undefined : status;

  const run: Pipeline = async (transport) => {
    const exchange = Exchange.of(transport.owner);
    const { controller: earlierController, status: earlierStatus } = exchange;
    const outer = earlierController ?? defaultController;
    const inForce = controller ?? outer;
    const ctx = new RequestContext(transport, overlay ? overlay(inForce) : inForce, route, exchange);
    const steps = before.length > 0 ? [...ctx.options.before, ...before] : ctx.options.before;
    if (inForce !== outer) warnOfDropped(route, outer, steps, ctx);
    exchange.controller = ctx.controller;
    exchange.status = status === undefined ? earlierStatus : start;
    let isPassed = false;
    exchange.enter();
    try {
      let value: unknown;
      try {
        const own = steps.length > 0 && (await runBefore(steps, ctx, route, declared));
        if (own) return own.leave();
        if (accepts) await requireAllowedType(ctx, accepts);
        if (ctx.options.strictAccept) requireAcceptable(ctx);
        const keyed = idempotency && KeyedRequest.begin(ctx, idempotency);
        if (bindInputs) {
          const binding = traceBind(ctx, () => bindInputs(ctx));
          const answering = isPromise(binding) ? await binding : binding;
          if (answering) return answering.leave();
        }
        const replay = keyed && (await keyed.take());
        if (replay) return deliver(ctx, replay);
        if (route.returns) exchange.returns = route.returns;
        value = traceHandler(ctx, () => fn(ctx));
        if (isPromise(value)) value = await value;
      } catch (thrown) {
        if (!(thrown instanceof EarlyAnswer)) throw thrown;
        value = thrown.answer;
      }
      // After `return res.send(…)` the value is the framework's response, which is no payload.
      if (transport.answered && value !== pass) {
        if (isError(value)) throw value;
        return undefined;
      }
      if (value !== pass || !transport.pass) {
        const reply = traceRender(ctx, () => replyFor(value, ctx));
        return send(ctx, isPromise(reply) ? await reply : reply);
      }
      isPassed = true;
    } catch (error) {
      if (route.returns) exchange.returns = undefined;
      return fail(ctx, error);
    } finally {
      exchange.leave(!isPassed);
    }
    // Outside the try: what the next route throws is not this one's error.
    exchange.controller = earlierController;
    exchange.status = earlierStatus;
    exchange.version = undefined;
    if (route.returns) exchange.returns = undefined;
    exchange.keyed?.leave(transport);
    return transport.pass();
  };
  if (!idempotency) return run;
  return (transport) => run(transport).finally(() => Exchange.of(transport.owner).keyed?.leave(transport));
}

/** Makes a framework's `handler` from the one thing that differs: how a pipeline becomes its kind of function. */
export function handlerFactory<Req, Handler>(adapt: (run: Pipeline) => Handler): HandlerFactory<Req, Handler> {
  const handler = (first: unknown, second?: unknown, third?: unknown): unknown => {
    if (typeof second === 'function' && (typeof first === 'function' || typeof third === 'function')) {
      throw new TypeError('A handler has one function. Give what runs ahead of it as handler({ before: … }, fn).');
    }
    const [options, last] = second === undefined && typeof first === 'function' ? [{}, first] : [first ?? {}, second];
    const route = checkOptions<CheckedOptions>(options, RULES);
    if (route.idempotency && route.body?.wrapper?.bindRows) {
      throw new TypeError(
        'idempotency has to see a whole body before the function runs. Take a list in place of rows.',
      );
    }
    checkXmlLayout(route.body?.shape, route.accepts);
    if (route.returns) route.returns = startingAt(route.returns, route.status);
    for (const answer of route.returns?.statuses?.answers.values() ?? [route.returns]) {
      checkXmlLayout(answer?.shape, route.produces);
    }
    errorTypesOf(route.throws, [
      ...(route.controller ? setupOf(route.controller).options.before : []),
      ...(route.before ?? []),
    ]);
    warnOfOtherCopy();
    const fn = callable(last, "A handler's last argument") as Step;
    return declare(adapt(pipeline(route, fn)), {
      kind: 'route',
      // A list of types may have been given as an iterator, which the checks have used up.
      options: {
        ...(options as object),
        accepts: route.accepts,
        produces: route.produces,
        ...(isUnlisted(fn) && { openapi: false }),
      },
      params: route.params?.shape,
      yields: fn.constructor.name === 'AsyncGeneratorFunction',
    });
  };
  return handler as HandlerFactory<Req, Handler>;
}
