import { checkOptions, wholeNumber } from '../mistakes/option-rules.js';
import { isWorkerd } from '../scheduling/host.js';
import type { Exchange } from '../transport/exchange.js';
import { inTime, LONGEST_TIMER } from '../transport/in-time.js';
import type { RenderContext } from './context.js';
import { OpenStream } from './open-stream.js';

const byExchange = new WeakMap<Exchange, OpenStream>();
/** Held weakly, since nothing tells of a Fetch Response that is dropped unread. */
const open = new Set<WeakRef<OpenStream>>();
let dropped: FinalizationRegistry<WeakRef<OpenStream>> | undefined;
/** For each drain that is running, the streams that it waits for. */
const drains = new Set<Set<OpenStream>>();

function enlist(stream: OpenStream, waiting: Set<OpenStream>): void {
  waiting.add(stream);
  stream.over.then(() => waiting.delete(stream));
  stream.retire();
}

/** Makes a request known to `drain`. Workers have no server to close, and one request may not touch another there. */
export function openStream(ctx: RenderContext): OpenStream | undefined {
  const known = byExchange.get(ctx.exchange);
  if (known || isWorkerd) return known;
  const stream = new OpenStream(ctx);
  byExchange.set(ctx.exchange, stream);
  const ref = new WeakRef(stream);
  open.add(ref);
  dropped ??= new FinalizationRegistry((gone) => open.delete(gone));
  dropped.register(stream, ref, ref);
  stream.over.then(() => {
    open.delete(ref);
    dropped?.unregister(ref);
  });
  for (const waiting of drains) enlist(stream, waiting);
  return stream;
}

/** Settles when no stream is left, of those that are added meanwhile too. */
async function allOver(streams: Set<OpenStream>): Promise<void> {
  do {
    for (const stream of streams) await stream.over;
    // Generators that were ended get a turn for their `finally`, and a Fetch host for its last write.
    await new Promise(setImmediate);
  } while (streams.size > 0);
}

/**
 * Ends the streams of this process and closes their connections, so that `server.close()` can finish. Subscriptions
 * end at once and without `EOF`, so their clients resume elsewhere. Other streams are cut after `timeout`
 * milliseconds, by default 10,000.
 *
 * @example
 * process.once('SIGTERM', async () => {
 *   server.close();
 *   await drain({ timeout: 5000 });
 * });
 */
export async function drain(options: { timeout?: number } = {}): Promise<void> {
  const { timeout = 10_000 } = checkOptions<{ timeout: number }>(options, { timeout: wholeNumber(0, LONGEST_TIMER) });
  const waiting = new Set<OpenStream>();
  drains.add(waiting);
  for (const ref of [...open]) {
    const stream = ref.deref();
    if (stream) enlist(stream, waiting);
  }
  await inTime(allOver(waiting), timeout, () => undefined);
  // A server that still takes requests must not keep this from ending.
  drains.delete(waiting);
  if (waiting.size === 0) return;
  for (const stream of waiting) stream.cut();
  await allOver(waiting);
}
