import type { Sink } from '../contract/reply.js';
import { warnOnce } from '../mistakes/warn.js';
import type { Returns } from '../payload/returns/returns.js';
import type { RenderContext } from '../render/context.js';
import { itemOf } from '../render/declared.js';
import type { Outlet } from '../render/outlet.js';
import { nextTurn } from '../scheduling/slices.js';
import { type Batch, type CutEntry, type Entry, entryFrame, markAt, RESET, RESET_EVENT, sizeOf } from './entry.js';
import { entryCutter, parseData } from './entry-data.js';
import { StreamEvent } from './event.js';
import { renderItem } from './items.js';
import { COMMENT, itemFrame } from './sse.js';
import { hasTurn } from './turns.js';

/** Where a subscriber starts: the channel's newest place, and what was missed up to it, if the history reaches. */
export interface Backlog {
  readonly tip: Pick<Entry, 'id' | 'rank'>;
  readonly missed: readonly Entry[] | undefined;
}

export type MapValue = (value: never, ctx: RenderContext) => unknown;

function warnOfFilter(mapped: boolean | null, { route }: RenderContext): void {
  const message =
    `A channel's map returned ${mapped}, which is sent as the event's data. ` +
    'To filter, return the value to send it, and undefined to leave the event out.';
  warnOnce(route, 'RENDERBIND_MAP_AS_FILTER', message);
}

/** One client's place in a channel. As an iterable it gives events; as SSE it can share their bytes with the others. */
export class Subscription implements AsyncIterable<StreamEvent> {
  /** Settles when its starting place is known. */
  readonly ready: Promise<void>;
  readonly #ctx: RenderContext;
  readonly #map: MapValue | undefined;
  readonly #buffer: number;
  readonly #leave: () => void;
  /** The newest entry that has been sent or queued. */
  #place: Backlog['tip'] | undefined;
  /** The history to catch up on, last first. It does not count against the buffer. */
  #replay: Entry[] = [];
  /** Live entries that wait, and the index of the next. */
  #queue: Entry[] = [];
  #taken = 0;
  #behind = 0;
  /** Set once it has caught up, and batches go straight to its socket. */
  #direct: Sink | undefined;
  /** What was still on its way to the socket at that moment, which may be history. */
  #unsent = 0;
  #cut: CutEntry | undefined;
  #isEnded = false;
  #isDropped = false;
  #awaitsTurn = false;
  #failure: unknown;
  #wake = (): void => {};

  constructor(
    ctx: RenderContext,
    backlog: Promise<Backlog | undefined>,
    map: MapValue | undefined,
    buffer: number,
    leave: () => void,
  ) {
    this.#ctx = ctx;
    this.#map = map;
    this.#buffer = buffer;
    this.#leave = leave;
    this.ready = backlog.then((found) => found && this.#start(found));
    this.ready.catch((error) => this.#drop(error));
  }

  /** Whether events pile up because the process is busy, and not because the client is slow. */
  get isLagging(): boolean {
    return this.#awaitsTurn && this.#behind > this.#buffer / 16;
  }

  receive(batch: Batch): void {
    const sink = this.#direct;
    if ((sink ? sink.buffered - this.#unsent : this.#behind) > this.#buffer) {
      this.#drop(
        new Error(`A subscriber fell more than ${this.#buffer} bytes behind its channel.`),
        this.#ctx.exchange.sink,
      );
      return;
    }
    const frames = sink && batch.entries[0]?.previous === this.#place?.id ? this.#framesOf(batch) : undefined;
    if (sink && frames) {
      this.#place = batch.entries.at(-1);
      sink.write(frames);
    } else {
      this.#direct = undefined;
      for (const entry of batch.entries) this.#enqueue(entry);
      this.#wake();
    }
  }

  /** Takes no more events. Those that wait are still sent. */
  end(): void {
    this.#isEnded = true;
    this.#leave();
    this.#wake();
  }

  /** Ends without the events that wait. */
  cancel(): void {
    this.#drop(this.#failure);
  }

  [Symbol.asyncIterator](): AsyncIterator<StreamEvent> {
    const done = { done: true, value: undefined } as const;
    return {
      next: async () => {
        for (let entry = await this.#next(); entry; entry = await this.#next()) {
          const value = await this.#eventFor(entry);
          if (value && !this.#isDropped) return { done: false, value };
        }
        return done;
      },
      return: async () => {
        this.#drop(undefined);
        return done;
      },
    };
  }

  /** Writes the subscription as SSE, until it ends. */
  async sendEvents(outlet: Outlet, returns: Returns | undefined): Promise<void> {
    const ctx = this.#ctx;
    // A `render` helper answers with a context of its own, and its `returns` holds here too.
    ctx.returns = returns;
    const isShared = !this.#map && !(returns && ctx.options.validateResponses);
    const cut = returns && entryCutter(itemOf(returns), ctx);
    this.#cut = cut;
    if (!this.#place) outlet.write(COMMENT);
    const caughtUp = (): void => {
      outlet.flush();
      if (isShared && this.#place) this.#direct = ctx.exchange.sink;
      this.#unsent = this.#direct?.buffered ?? 0;
    };
    for (let entry = await this.#next(caughtUp); entry; entry = await this.#next(caughtUp)) {
      const event = isShared ? undefined : await this.#eventFor(entry);
      // An event that `map` leaves out still moves the client on, or it would resume from beyond the history.
      const plain = isShared ? (cut?.(entry) ?? entry) : markAt(entry);
      const text = event ? itemFrame(await renderItem(event, ctx), ctx) : entryFrame(plain, ctx.options.stream);
      if (!this.#isDropped) await outlet.write(text);
    }
  }

  /** Gives nothing where an entry cannot be cut. The queue then sends those before it, and fails this stream alone. */
  #framesOf(batch: Batch): Buffer | undefined {
    try {
      return batch.frames(this.#ctx.options.stream, this.#cut);
    } catch {
      return undefined;
    }
  }

  #start({ tip, missed }: Backlog): void {
    if (this.#isDropped) return;
    const early = this.#queue;
    [this.#queue, this.#behind, this.#place] = [[], 0, tip];
    this.#replay = missed?.length ? missed.toReversed() : missed ? [markAt(tip)] : [markAt(tip), RESET];
    for (const entry of early) this.#enqueue(entry);
    this.#wake();
  }

  #enqueue(entry: Entry): void {
    const place = this.#place;
    if (place && entry.rank <= place.rank) return;
    for (const each of place && entry.previous !== place.id ? [RESET, entry] : [entry]) {
      this.#queue.push(each);
      this.#behind += sizeOf(each);
    }
    if (place) this.#place = entry;
  }

  async #next(onIdle?: () => void): Promise<Entry | undefined> {
    for (;;) {
      if (this.#ctx.exchange.ended) return undefined;
      if (this.#failure) throw this.#failure;
      const entry = this.#place && (this.#replay.pop() ?? this.#takeLive());
      if (entry || this.#isEnded) return entry;
      onIdle?.();
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
  }

  #takeLive(): Entry | undefined {
    const entry = this.#queue[this.#taken];
    if (!entry) return undefined;
    this.#behind -= sizeOf(entry);
    if (++this.#taken * 2 >= this.#queue.length) {
      this.#queue = this.#queue.slice(this.#taken);
      this.#taken = 0;
    }
    return entry;
  }

  /** Each subscriber gets its own copy of the value, as JSON carries it, whichever store the channel has. */
  async #eventFor(entry: Entry): Promise<StreamEvent | undefined> {
    const { json, name, id } = entry;
    if (json === undefined) return undefined;
    if (entry === RESET) return RESET_EVENT;
    // One that is far behind goes on at once, since waiting for the others must not get it disconnected.
    while (!hasTurn(this) && this.#behind < this.#buffer / 2) {
      this.#awaitsTurn = true;
      await nextTurn();
      this.#awaitsTurn = false;
      if (this.#ctx.exchange.ended || this.#isDropped) return undefined;
    }
    const value = parseData(json, this.#ctx);
    const mapped = this.#map ? await this.#map(value as never, this.#ctx) : value;
    if (mapped !== value && (typeof mapped === 'boolean' || mapped === null)) warnOfFilter(mapped, this.#ctx);
    if (mapped instanceof StreamEvent)
      return new StreamEvent(mapped.data, { ...mapped, name: mapped.name ?? name, id });
    return mapped === undefined ? undefined : new StreamEvent(mapped, { name, id });
  }

  /** Lets go of everything. A subscriber that does not read is stuck in a write, so its connection is cut from here. */
  #drop(error: unknown, sink?: Sink): void {
    [this.#replay, this.#queue, this.#taken] = [[], [], 0];
    this.#isDropped = true;
    this.#failure = error;
    if (sink) {
      sink.cut();
      this.#ctx.exchange.end(true);
    }
    this.end();
  }
}
