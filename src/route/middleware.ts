import { requireAllowedType } from '../bind/body.js';
import { ContentType, requireType, requireTypes } from '../content-type/content-type.js';
import type { Controller } from '../contract/context.js';
import { checkOptions, flag } from '../mistakes/option-rules.js';
import { setupOf } from '../setup/setup.js';
import type { Transport } from '../transport/transport.js';
import { warnOfDropped } from './before.js';
import { declare, type MiddlewareDeclaration } from './declarations.js';
import { controllerOf } from './default-controller.js';
import { controllerRule, type Pipeline } from './handler.js';
import { RequestContext } from './request-context.js';
import { fail, sendError } from './send.js';

/** The middleware that every framework has, each in that framework's own form. */
export interface MiddlewareSet<Middleware> {
  withController(controller: Controller): Middleware;
  allowedContentTypes(types: Iterable<string> & object): Middleware;
  setContentType(type: string, options?: { request?: boolean }): Middleware;
}

export const contextFor = (transport: Transport): RequestContext =>
  new RequestContext(transport, controllerOf(transport.owner));

/** Runs a step and goes on to the next middleware, unless the step refuses by throwing. */
function pipeline(step: (ctx: RequestContext) => unknown): Pipeline {
  return async (transport) => {
    const ctx = contextFor(transport);
    try {
      await step(ctx);
    } catch (error) {
      return fail(ctx, error);
    }
    return transport.pass?.();
  };
}

export function middlewareSet<Middleware>(adapt: (run: Pipeline) => Middleware): MiddlewareSet<Middleware> {
  const made = (step: (ctx: RequestContext) => unknown, effect: Omit<MiddlewareDeclaration, 'kind'>): Middleware =>
    declare(adapt(pipeline(step)), { kind: 'middleware', ...effect });
  return {
    withController(controller) {
      controllerRule(controller, "withController's argument");
      const attach = (ctx: RequestContext): void => {
        ctx.exchange.controller = controller;
        warnOfDropped(attach, ctx.controller, setupOf(controller).options.before, ctx);
      };
      return made(attach, { controller });
    },
    allowedContentTypes(types) {
      const allowed = requireTypes(types, "allowedContentTypes' argument");
      const check = (ctx: RequestContext): Promise<void> => {
        ctx.exchange.acceptsText ||= allowed.includes(ContentType.PlainText);
        return requireAllowedType(ctx, allowed);
      };
      return made(check, { accepts: allowed });
    },
    setContentType(type, options = {}) {
      const responseType = requireType(type, "setContentType's type");
      const { request } = checkOptions<{ request: boolean }>(options, { request: flag });
      const forced = request ? { responseType, requestType: responseType } : { responseType };
      return made(({ exchange }) => Object.assign(exchange, forced), forced);
    },
  };
}

/** Answers an error that has reached the framework's own error path. */
export function handleError(transport: Transport, error: unknown): Promise<unknown> {
  return sendError(contextFor(transport), error);
}
