import { ContentType } from '../content-type/content-type.js';
import type { Reply } from '../contract/reply.js';
import type { RenderContext } from '../render/context.js';
import { negotiatedHeaders } from '../render/encode.js';
import { Outlet } from '../render/outlet.js';
import { writeJson } from '../responders/json.js';
import { eventData, frame } from './event.js';
import type { Item } from './items.js';

export const COMMENT = ':\n\n';

export function itemFrame({ data, fields }: Item, ctx: RenderContext): string {
  const { stream } = ctx.options;
  return frame(fields?.name ?? stream.eventName, eventData(writeJson(data), stream), fields?.id, fields?.retry);
}

export function sseHeaders(ctx: RenderContext): Reply['headers'] {
  const headers = negotiatedHeaders(ctx, ContentType.EventStream);
  return { ...headers, 'cache-control': 'no-cache, no-transform', 'x-accel-buffering': 'no' };
}

/**
 * An SSE response around a function that writes its events: heartbeats while that runs, then `EOF` or `error`. The
 * function may call `takeOver` to finish the response by itself.
 */
export function sseReply(
  ctx: RenderContext,
  sendEvents: (outlet: Outlet, takeOver: () => void) => Promise<void>,
): Reply {
  const { heartbeat, retry, eof } = ctx.options.stream;
  const body: Reply['body'] = async (sink) => {
    const outlet = new Outlet(sink, ctx, 'events');
    // A client that is not reading needs no more bytes to keep its connection open.
    const beat = heartbeat > 0 ? setInterval(() => outlet.isDrained && outlet.write(COMMENT), heartbeat) : undefined;
    ctx.onEnd(() => clearInterval(beat));
    if (retry !== undefined) outlet.write(`retry: ${retry}\n\n`);
    let last: string | undefined = eof ? frame('EOF', 'null') : '';
    try {
      await sendEvents(outlet, () => {
        clearInterval(beat);
        last = undefined;
      });
    } catch (error) {
      last = errorFrame(error, outlet);
    }
    clearInterval(beat);
    if (last === undefined) return;
    if (!outlet.isStopping) outlet.write(last);
    outlet.end();
  };
  return { status: ctx.exchange.status ?? 200, headers: sseHeaders(ctx), body };
}

function errorFrame(error: unknown, outlet: Outlet): string | undefined {
  const reported = outlet.report(error);
  if (!reported) return undefined;
  try {
    return frame('error', writeJson(reported.body));
  } catch {
    return frame('error', writeJson({ status: reported.statusText, code: reported.code, error: reported.message }));
  }
}
