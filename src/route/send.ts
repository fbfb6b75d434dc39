import type { Reply } from '../contract/reply.js';
import type { RenderOptions } from '../contract/request.js';
import { ErrResponse, isErrorStatus } from '../errors/err-response.js';
import { report } from '../errors/report.js';
import { checkOptions, type Rule, rule, wholeNumber } from '../mistakes/option-rules.js';
import type { Returns } from '../payload/returns/returns.js';
import type { RenderContext } from '../render/context.js';
import { errorReply } from '../render/error-reply.js';
import { tagged, warnOfUncheckedWrite } from '../render/versions.js';
import { EarlyAnswer, Prepared } from '../results/results.js';
import { inSlices } from '../scheduling/slices.js';
import { isError, isNativePromise } from '../values/built-ins.js';
import { isRecord } from '../values/data.js';
import { warnOfIdleGuard } from './before.js';
import { replyFor } from './reply.js';
import { traceRender } from './tracing.js';

const RULES: Record<keyof RenderOptions, Rule> = {
  status: wholeNumber(200, 599),
  headers: rule('an object', isRecord),
};

/** Hands a finished reply to the transport, unless the application has answered by itself. */
export function deliver({ transport }: RenderContext, reply: Reply): unknown {
  if (transport.answered) return undefined;
  return transport.send(transport.method === 'HEAD' ? { ...reply, body: undefined } : reply);
}

function keepAndDeliver(ctx: RenderContext, reply: Reply): unknown {
  const { exchange, transport } = ctx;
  if (!exchange.keyed || transport.answered) return deliver(ctx, reply);
  return exchange.keyed.keep(reply, ctx).then((kept) => deliver(ctx, kept));
}

/** Tags a reply, stores it where the request has taken an Idempotency-Key, and delivers it. */
export function send(ctx: RenderContext, given: Reply): unknown {
  ctx.exchange.markAnswered();
  warnOfUncheckedWrite(given, ctx);
  const hasTag = (ctx.options.etag || ctx.exchange.version !== undefined) && !ctx.transport.answered;
  const reply = hasTag ? inSlices(tagged(given, ctx)) : given;
  if (!isNativePromise(reply)) return keepAndDeliver(ctx, reply);
  return reply.then(
    (settled) => keepAndDeliver(ctx, settled as Reply),
    (error) => fail(ctx, error),
  );
}

/** The 304 that `checkVersion` throws while a payload is rendered, in a hook or ahead of a stream's first item. */
function earlyReply(thrown: unknown): Reply | undefined {
  return thrown instanceof EarlyAnswer && thrown.answer instanceof Prepared ? thrown.answer.reply : undefined;
}

/** Answers with an error. Where a response has begun, the error is logged and that response is broken off. */
export async function sendError(ctx: RenderContext, error: unknown): Promise<unknown> {
  ctx.exchange.body?.discard();
  const carried = ctx.transport.sendCarried && (await ctx.transport.sendCarried(error));
  if (carried) {
    ctx.exchange.keyed?.forward(carried.status, ctx);
    if (isErrorStatus(carried.status)) report(error, ctx);
    return carried;
  }
  if (!ctx.transport.answered) return send(ctx, await traceRender(ctx, () => errorReply(error, ctx)));
  report(error, ctx);
  return ctx.transport.abandon?.();
}

/** Deals with what a pipeline threw: answers it, or with `errors.forward` hands it to the framework. */
export function fail(ctx: RenderContext, error: unknown): unknown {
  const early = earlyReply(error);
  if (early) return send(ctx, early);
  const { forward } = ctx.transport;
  if (!forward || !ctx.options.errors.forward) return sendError(ctx, error);
  ctx.exchange.keyed?.forward(error instanceof ErrResponse ? error.statusCode : undefined, ctx);
  return forward(error);
}

/** What the `render` helpers do. With `errors.forward`, a failure is the caller's to catch. */
export async function renderNow(ctx: RenderContext, value: unknown, options: RenderOptions = {}): Promise<unknown> {
  if (!isError(value)) warnOfIdleGuard(ctx);
  ctx.returns ??= ctx.exchange.returns as Returns | undefined;
  try {
    const { status, headers = {} } = checkOptions<RenderOptions>(options, RULES);
    if (status !== undefined) ctx.status(status);
    for (const [name, text] of Object.entries(headers)) ctx.setHeader(name, text);
    if (isError(value)) return await sendError(ctx, value);
    return send(ctx, await traceRender(ctx, () => replyFor(value, ctx)));
  } catch (error) {
    const early = earlyReply(error);
    if (early) return send(ctx, early);
    if (ctx.options.errors.forward) throw error;
    return sendError(ctx, error);
  }
}
