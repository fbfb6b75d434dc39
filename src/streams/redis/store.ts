import { setTimeout as sleep } from 'node:timers/promises';
import type { Deliver, Store } from '../broadcast.js';
import { type Entry, markAt } from '../entry.js';
import type { Backlog } from '../subscription.js';
import { Cursor } from './cursor.js';
import { APPEND, BACKLOG, FORK, isEntryId, type RawEntry, rankOf, readEntry, START } from './entries.js';
import type { Link } from './link.js';
import { RedisReader } from './reader.js';
import { isLasting, isRedirection, isRefusal, RETRY_MS } from './replies.js';

/** Keeps a channel's events in a Redis stream, and follows that stream while this process has subscribers. */
export class RedisStore implements Store {
  readonly #link: Link;
  readonly #history: number;
  readonly #deliver: Deliver;
  /** The newest entry that this process has delivered, while it has a reader. */
  readonly #cursor = new Cursor();
  #reader: RedisReader | undefined;
  #checking: Promise<unknown> | undefined;
  #hasReported = false;

  constructor(link: Link, history: number, deliver: Deliver) {
    this.#link = link;
    // Live events pass through the stream too.
    this.#history = Math.max(history, 1);
    this.#deliver = deliver;
  }

  async append(name: string | undefined, json: string): Promise<string> {
    const subject = `The event for the Redis channel ${this.#link.key}`;
    if (!this.#link.isReady()) throw new Error(`${subject} was not published: Redis is not connected.`);
    const reply = await this.#run(APPEND, String(this.#history), name ?? '', json).catch((cause: Error) => {
      const outcome = isRefusal(cause) ? 'was refused by Redis' : 'may not have been published, as Redis is away';
      throw new Error(`${subject} ${outcome}: ${cause.message}`, { cause });
    });
    const [id = '', previous] = reply.map(String);
    // This process's own subscribers need not wait for the reader.
    if (this.#reader && previous === this.#cursor.place.id)
      await this.#accept({ ...this.#cursor.placeOf(id), previous, name, json });
    return id;
  }

  async backlog(lastId: string | undefined, isWanted: () => boolean): Promise<Backlog | undefined> {
    while (isWanted()) {
      try {
        const found = await this.#survey(lastId);
        if (found && isWanted() && !this.#reader) {
          this.#cursor.start(found.tip.id, found.origin);
          this.#follow();
        }
        if (found) return { tip: found.tip, missed: lastId === undefined ? [] : this.#missed(lastId, found.entries) };
      } catch (error) {
        if (isLasting(error as Error)) throw error;
        this.#hasReported ||= this.#report(error as Error);
      }
      await sleep(RETRY_MS);
    }
    return undefined;
  }

  idle(): void {
    this.#reader?.stop();
    this.#reader = undefined;
  }

  #run(script: string, ...values: string[]): Promise<unknown[]> {
    return this.#link.send(['EVAL', script, '1', this.#link.key, ...values]) as Promise<unknown[]>;
  }

  /** The history's ends and its entries from an id on. Undefined where Redis is away, or the history has gone back. */
  async #survey(lastId = ''): Promise<{ tip: Backlog['tip']; origin: string; entries: RawEntry[] } | undefined> {
    if (!this.#link.isReady()) return undefined;
    const [reader, { era, place }] = [this.#reader, this.#cursor];
    const reply = await this.#run(BACKLOG, reader ? place.id : '', isEntryId(lastId) ? lastId : '');
    const [tip, origin, hasGoneBack, entries] = reply;
    this.#hasReported = false;
    if (Number(hasGoneBack) && reader === this.#reader) await this.#rewind();
    if (Number(hasGoneBack) || era !== this.#cursor.era) return undefined;
    return { tip: this.#cursor.placeOf(String(tip)), origin: String(origin), entries: entries as RawEntry[] };
  }

  #missed(lastId: string, raw: RawEntry[]): Backlog['missed'] {
    const entries = raw.map((each) => this.#read(each));
    const missed = entries[0]?.id === lastId ? entries.slice(1) : entries;
    const isWhole =
      entries.length > 0 && missed.every((entry, index) => entry.previous === (missed[index - 1]?.id ?? lastId));
    return isWhole ? missed : undefined;
  }

  /** Redis has lost entries that were delivered. Subscribers get `reset`, and then whatever it has in their place. */
  async #rewind(): Promise<void> {
    const [reader, { place, origin, trail }] = [this.#reader, this.#cursor];
    const id = String((await this.#run(FORK, origin, ...trail))[0]);
    if (reader !== this.#reader || place !== this.#cursor.place || id === place.id) return;
    this.idle();
    this.#cursor.rewind(id);
    this.#follow();
    // From the start, the first entry brings the `reset`, as it follows on from nothing.
    if (id !== START) this.#deliver(markAt(this.#cursor.place));
  }

  #check(): Promise<unknown> {
    this.#checking ??= this.#survey()
      .catch((error: Error) => {
        this.#hasReported ||= this.#report(error);
      })
      .finally(() => {
        this.#checking = undefined;
      });
    return this.#checking;
  }

  #follow(): void {
    const reader: RedisReader = new RedisReader(this.#link, {
      cursor: () => this.#cursor.place.id,
      accept: (raw) => {
        const entry = this.#read(raw);
        if (!this.#isOnAnotherBranch(entry)) return this.#accept(entry);
        return this.#check().then(() => (reader === this.#reader ? this.#accept(entry) : undefined));
      },
      check: () => this.#check(),
      report: (error) => this.#report(error),
    });
    this.#reader = reader;
  }

  /** An entry that steps over the cursor may have others before it, which a read from the cursor cannot find. */
  #isOnAnotherBranch({ rank, previous = '' }: Entry): boolean {
    const { place } = this.#cursor;
    return previous !== place.id && rank > place.rank && isEntryId(previous) && rankOf(previous) < rankOf(place.id);
  }

  #read(raw: RawEntry): Entry {
    const entry = readEntry(raw, (message) => this.#warn(message));
    return { ...entry, ...this.#cursor.placeOf(entry.id) };
  }

  #accept(entry: Entry): Promise<void> | undefined {
    if (entry.rank <= this.#cursor.place.rank) return undefined;
    if (entry.previous === '') this.#cursor.origin = entry.id;
    this.#cursor.advance(entry);
    return this.#deliver(entry) ? new Promise((resolve) => setImmediate(resolve)) : undefined;
  }

  /** The application's own client reports a lost connection. A refusal would show nowhere else. */
  #report(error: Error): boolean {
    if (!isRefusal(error) || isRedirection(error)) return false;
    this.#warn(`Subscribers are waiting, as Redis refuses to be read: ${error.message}`);
    return true;
  }

  #warn(message: string): void {
    console.error(`[renderbind] Redis channel ${this.#link.key}: ${message}`);
  }
}
