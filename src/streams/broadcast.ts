import type { Context } from '../contract/context.js';
import type { Renderer } from '../contract/renderer.js';
import { callable, checkOptions, rule, wholeNumber } from '../mistakes/option-rules.js';
import { Pending } from '../payload/flattened/pending.js';
import { RendererWalk } from '../payload/renderer-walk.js';
import { renderContextOf } from '../render/context.js';
import { openStream } from '../render/drain.js';
import { writeJson } from '../responders/json.js';
import { nextTurn } from '../scheduling/slices.js';
import { isNativePromise } from '../values/built-ins.js';
import type { Carried } from './carried.js';
import type { Entry } from './entry.js';
import { eventNameRule, StreamEvent } from './event.js';
import { FanOut } from './fan-out.js';
import { onAbort } from './on-abort.js';
import { type Backlog, type MapValue, Subscription } from './subscription.js';

export interface ChannelOptions {
  /** How many events are kept for clients that resume. Default: 1,000. */
  history?: number;
  /** How many bytes a subscriber may fall behind before it is disconnected. Default: 1 MiB. */
  buffer?: number;
}

/** Where a channel's events are kept. */
export interface Store {
  /** Keeps an event, and gives its id. */
  append(name: string | undefined, json: string): Promise<string>;
  /** What a subscriber missed since an id. It gives up, with undefined, once that subscriber is no longer wanted. */
  backlog(lastId: string | undefined, isWanted: () => boolean): Promise<Backlog | undefined>;
  /** The last subscriber has left. */
  idle?(): void;
}

/** What a store calls with each entry, in order. It gives true where the caller should pause for the sockets. */
export type Deliver = (entry: Entry) => boolean;

const SUBSCRIBE_RULES = { map: callable, signal: rule('an AbortSignal', (value) => value instanceof AbortSignal) };

/** A value that is encoded once for everyone cannot have hooks, which depend on who is asking. */
class HooklessWalk extends RendererWalk {
  override runHook(value: Renderer, depth?: number): unknown {
    // This only stands in for a flattened child. The child's own hook comes here next, and is refused by its name.
    if (value instanceof Pending) return super.runHook(value, depth);
    throw new TypeError(
      `A published value cannot have Renderer hooks, and ${value.constructor?.name ?? 'this one'} has one. ` +
        "Publish plain data, and make each subscriber's payload with subscribe(ctx, { map }).",
    );
  }
}

/** What every channel does, whichever store keeps its events. */
export class Broadcast<T = unknown> {
  readonly #store: Store;
  readonly #fanOut: FanOut<Subscription>;
  readonly #buffer: number;
  #isClosed = false;

  constructor(options: ChannelOptions, openStore: (history: number, deliver: Deliver) => Store) {
    const rules = { history: wholeNumber(0, Number.MAX_SAFE_INTEGER), buffer: wholeNumber(1) };
    const { history = 1000, buffer = 2 ** 20 } = checkOptions<ChannelOptions>(options, rules);
    this.#buffer = buffer;
    this.#fanOut = new FanOut(buffer);
    this.#store = openStore(history, (entry) => this.#fanOut.deliver(entry));
  }

  /** Sends a value to every subscriber, and gives the event's id. */
  async publish(value: T, options: { name?: string } = {}): Promise<string> {
    const { name } = checkOptions<{ name: string }>(options, { name: eventNameRule });
    if (this.#isClosed) throw new Error('The channel is closed.');
    if (value instanceof StreamEvent)
      throw new TypeError('A channel gives its own ids. Call publish(value, { name }).');
    const data = new HooklessWalk(undefined as never).walk(value);
    const id = await this.#store.append(name, writeJson(isNativePromise(data) ? await data : data));
    while (this.#fanOut.isLagging) await nextTurn();
    return id;
  }

  /**
   * The channel's events as a stream, from now or from the request's Last-Event-ID. `map` makes this subscriber's own
   * payload from a value as JSON carries it, or leaves the event out by giving undefined. When `signal` aborts, the
   * subscription ends with `EOF`, and the events that still wait for it are not sent.
   */
  subscribe(
    context: Context,
    options: { map?(value: Carried<T> & T, ctx: Context): unknown; signal?: AbortSignal | undefined } = {},
  ): AsyncIterable<StreamEvent> {
    const ctx = renderContextOf(context, 'subscribe');
    const { map, signal } = checkOptions<{ map: MapValue; signal: AbortSignal }>(options, SUBSCRIBE_RULES);
    const { subscribers } = this.#fanOut;
    let isWanted = !this.#isClosed && !ctx.exchange.ended && !signal?.aborted;
    const uncount = openStream(ctx)?.subscribe();
    const lastId = ctx.header('last-event-id') || undefined;
    const backlog = isWanted ? this.#store.backlog(lastId, () => isWanted) : Promise.resolve(undefined);
    const subscription = new Subscription(ctx, backlog, map, this.#buffer, () => {
      isWanted = false;
      uncount?.();
      if (subscribers.delete(subscription) && subscribers.size === 0) this.#store.idle?.();
    });
    if (isWanted) subscribers.add(subscription);
    else subscription.end();
    ctx.onEnd(() => subscription.end());
    if (signal) ctx.onEnd(onAbort(signal, () => subscription.cancel()));
    return subscription;
  }

  /** Ends every subscription of this process, after the events that were published. */
  close(): void {
    this.#isClosed = true;
    this.#fanOut.flush();
    for (const subscription of this.#fanOut.subscribers) subscription.end();
  }
}
