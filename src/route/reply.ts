import type { Reply } from '../contract/reply.js';
import { ErrResponse } from '../errors/err-response.js';
import { placeOf } from '../payload/getters.js';
import type { RendererWalk } from '../payload/renderer-walk.js';
import { declaredReply, replyForNothing } from '../render/answer.js';
import { bodyReply, emptyReply } from '../render/body-reply.js';
import type { RenderContext } from '../render/context.js';
import { returnsForContent } from '../render/declared.js';
import { directReply } from '../render/direct.js';
import { encode } from '../render/encode.js';
import { errorReply } from '../render/error-reply.js';
import { payloadWalk } from '../render/payload-walk.js';
import { blobReply, rawHeaders, responseReply } from '../render/raw-reply.js';
import { hasHook } from '../results/hooks.js';
import { isResponse, Prepared, pass, Redirect } from '../results/results.js';
import { andThen, isPromise, type MaybePromise } from '../scheduling/maybe-promise.js';
import { Broadcast } from '../streams/broadcast.js';
import { streamReply } from '../streams/stream-reply.js';
import { isArrayBuffer, isBytes, isError } from '../values/built-ins.js';
import { isObject } from '../values/data.js';

const MOST_REPLACEMENTS = 100;

/** The reply for a value that is not negotiated, or undefined for one that is. */
function specialReply(value: object, ctx: RenderContext): MaybePromise<Reply> | undefined {
  if (value instanceof Prepared) return value.reply;
  if (isError(value)) return errorReply(value, ctx);
  // Bytes are not cut, but their status has to be declared too.
  if (ctx.returns?.statuses && (isBytes(value) || value instanceof Blob)) returnsForContent(ctx);
  if (isBytes(value)) return bodyReply(ctx.exchange.status ?? 200, rawHeaders(ctx), value);
  if (isArrayBuffer(value)) return specialReply(new Uint8Array(value), ctx);
  if (value instanceof Redirect) {
    const status = value.status ?? (ctx.method === 'GET' || ctx.method === 'HEAD' ? 307 : 303);
    return emptyReply(status, { location: value.location });
  }
  if (value instanceof Broadcast) throw new TypeError('A channel is no payload. Return channel.subscribe(ctx).');
  if (value instanceof Blob) return blobReply(value, ctx);
  return isResponse(value) ? responseReply(value, ctx) : undefined;
}

/** Whether a value is a result of its own kind, such as an error, a redirect or a stream, and so is no data to be walked. */
export function isWholeResult(value: unknown): boolean {
  if (!isObject(value)) return value === pass;
  if (Symbol.asyncIterator in value) return true;
  if (value.constructor === Object || Array.isArray(value)) return false;
  const isRaw = isBytes(value) || isArrayBuffer(value) || value instanceof Blob || isResponse(value);
  return (
    isRaw || isError(value) || value instanceof Prepared || value instanceof Redirect || value instanceof Broadcast
  );
}

/** Cuts walked data to the route's `returns`, and writes it. */
function write(data: unknown, ctx: RenderContext): MaybePromise<Reply> {
  return ctx.returns ? declaredReply(data, ctx) : encode(data, ctx);
}

function dispatch(
  value: unknown,
  ctx: RenderContext,
  walk: RendererWalk,
  earlier: readonly object[],
): MaybePromise<Reply> {
  if (value === undefined) return replyForNothing(ctx);
  if (value === pass) return errorReply(new ErrResponse(404, `No route answers ${ctx.method} ${ctx.path}.`), ctx);
  if (typeof value === 'function' || typeof value === 'symbol') throw new TypeError(`A ${typeof value} is no payload.`);
  if (!isObject(value)) {
    ctx.subjects = earlier;
    return write(value, ctx);
  }
  if (value.constructor !== Object && !Array.isArray(value)) {
    const special = specialReply(value, ctx);
    if (special) return special;
  }
  if (Symbol.asyncIterator in value) {
    ctx.exchange.isStream = true;
    return streamReply(value as AsyncIterable<unknown>, ctx);
  }
  const subjects = [value, ...earlier];
  if (!hasHook(value)) return negotiate(value, ctx, walk, subjects);
  if (earlier.includes(value) || earlier.length > MOST_REPLACEMENTS) {
    throw new TypeError('The payload has a cycle: its Renderer hooks replace it without end.');
  }
  // The payload's own hook may put any kind of result in its place, such as a redirect or bytes.
  return andThen(walk.runHook(value), (result) =>
    result === value ? negotiate(value, ctx, walk, subjects) : dispatch(result, ctx, walk, subjects),
  );
}

function negotiate(
  value: object,
  ctx: RenderContext,
  walk: RendererWalk,
  subjects: readonly object[],
): MaybePromise<Reply> {
  const direct = directReply(value, ctx);
  if (direct) return direct;
  ctx.subjects = subjects;
  return andThen(walk.walk(value, 0, placeOf(ctx.returns)), (data) => {
    // Once the hooks have run, the direct writer may take what it refused before.
    const isWorthRetrying = isObject(data) && data !== value && !walk.isLong;
    return (isWorthRetrying ? directReply(data, ctx) : undefined) ?? write(data, ctx);
  });
}

/** Turns what a handler returned into a reply. Nothing has been sent when it throws. */
export function replyFor(value: unknown, ctx: RenderContext): MaybePromise<Reply> {
  if (isPromise(value)) return andThen(value, (settled) => replyFor(settled, ctx));
  const statuses = ctx.returns?.statuses;
  if (statuses) ctx.exchange.status ??= value === undefined && statuses.answers.has(204) ? 204 : statuses.start;
  return dispatch(value, ctx, payloadWalk(ctx), []);
}
