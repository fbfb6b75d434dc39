import { Broadcast, type ChannelOptions, type Deliver, type Store } from './broadcast.js';
import type { Entry } from './entry.js';
import type { Backlog } from './subscription.js';

class MemoryStore implements Store {
  #madeEpoch: string | undefined;
  /** The newest events, each at its number modulo the history's length. */
  readonly #ring: Entry[] = [];
  readonly #history: number;
  readonly #deliver: Deliver;
  #count = 0;

  constructor(history: number, deliver: Deliver) {
    this.#history = history;
    this.#deliver = deliver;
  }

  /**
   * Ids from another channel, or from before a restart, start differently. It is made on first use, because Workers
   * allow no randomness while a module loads.
   */
  get #epoch(): string {
    this.#madeEpoch ??= `${crypto.randomUUID().replaceAll('-', '').slice(0, 12)}-`;
    return this.#madeEpoch;
  }

  async append(name: string | undefined, json: string): Promise<string> {
    const number = this.#count++;
    const entry = { ...this.#tip(), previous: this.#epoch + number, name, json };
    if (this.#history > 0) this.#ring[number % this.#history] = entry;
    // A loop that publishes without a pause would otherwise leave even the fastest subscriber too far behind.
    if (this.#deliver(entry)) await new Promise(setImmediate);
    return entry.id;
  }

  async backlog(lastId: string | undefined): Promise<Backlog> {
    const tip = this.#tip();
    const seen = lastId === undefined ? this.#count : Number(lastId.slice(this.#epoch.length));
    const length = this.#count - seen;
    const isOwn = lastId === undefined || (Number.isInteger(seen) && seen >= 0 && lastId === this.#epoch + seen);
    if (!isOwn || length < 0 || length > this.#history) return { tip, missed: undefined };
    return { tip, missed: Array.from({ length }, (_, index) => this.#ring[(seen + index) % this.#history] as Entry) };
  }

  #tip(): Backlog['tip'] {
    return { id: this.#epoch + this.#count, rank: BigInt(this.#count) };
  }
}

/**
 * Broadcasts events to the subscribers of one process, who resume after Last-Event-ID with nothing lost or repeated.
 *
 * @example
 * const news = new Channel<{ title: string }>();
 * app.get('/news', handler((ctx) => news.subscribe(ctx)));
 * await news.publish({ title: 'Hello' });
 */
export class Channel<T = unknown> extends Broadcast<T> {
  constructor(options: ChannelOptions = {}) {
    super(options, (history, deliver) => new MemoryStore(history, deliver));
  }
}
