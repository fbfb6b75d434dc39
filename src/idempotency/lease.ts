import type { KeyStore, KeyWrite } from '../contract/key-store.js';
import { inTime, unref } from '../transport/in-time.js';
import { type Entry, type KeptAnswer, type Run, readEntry, writeEntry } from './entry.js';

/** How long a key stays taken after its process was last heard of. */
const LEASE_MS = 30_000;
const RENEW_MS = 5000;
/** How long a store gets for one write. */
const PATIENCE_MS = 5000;
const RETRY_MS = 250;

const ignore = (): void => {};

/** One request's hold on a key, from before its function runs until the outcome is in the store. */
export class Lease {
  readonly #store: KeyStore;
  readonly #name: Pick<KeyWrite, 'scope' | 'key'>;
  readonly #run: Run;
  readonly #log: (error: Error) => void;
  readonly #running: string;
  /** What the store is known to hold of this run. */
  #held: string;
  #renewal: NodeJS.Timeout | undefined;
  #writing: Promise<void> = Promise.resolve();
  #outcomes = 0;

  constructor(store: KeyStore, name: Pick<KeyWrite, 'scope' | 'key'>, input: string, log: (error: Error) => void) {
    this.#store = store;
    this.#name = name;
    this.#run = { run: crypto.randomUUID(), input };
    this.#log = log;
    this.#running = writeEntry({ state: 'running', ...this.#run });
    this.#held = this.#running;
  }

  /** Takes the key, or gives the entry of the request that has it. */
  async take(): Promise<Entry | undefined> {
    const running = this.#running;
    const held = await this.#put(running, LEASE_MS).catch((error) => {
      // The write may have arrived all the same, and would keep the retry waiting.
      this.#put(running, 0).catch(ignore);
      throw error;
    });
    if (held !== running) return readEntry(held);
    this.#renewal = unref(setInterval(() => this.#put(running, LEASE_MS).catch(ignore), RENEW_MS));
    return undefined;
  }

  /** Stores the outcome for `ttl`, where 0 frees the key. It never fails, since the function has run by now. */
  settle(answer: KeptAnswer | undefined, ttl: number): Promise<void> {
    clearInterval(this.#renewal);
    const outcome = ++this.#outcomes;
    const bare: Entry = { state: 'done', ...this.#run };
    const entry = writeEntry({ ...bare, answer });
    this.#writing = this.#writing.then(async () => {
      try {
        if ((await this.#put(entry, ttl)) === entry) return;
        this.#log(new Error('An Idempotency-Key was taken by another request after its lease had run out.'));
      } catch (cause) {
        this.#log(new Error('The outcome for an Idempotency-Key could not be stored, and is tried again.', { cause }));
        this.#insist([entry, writeEntry(bare)], Date.now() + ttl, outcome);
      }
    });
    return this.#writing;
  }

  /** Writes the first of these entries that the store takes. One that has no room for an answer may still mark the key. */
  async #insist(entries: readonly string[], expires: number, outcome: number): Promise<void> {
    for (;;) {
      for (const entry of entries) {
        const left = expires - Date.now();
        if (left <= 0 || outcome !== this.#outcomes || (await this.#put(entry, left).catch(ignore))) return;
      }
      await new Promise((resolve) => unref(setTimeout(resolve, RETRY_MS)));
    }
  }

  async #put(entry: string, ttl: number): Promise<string> {
    const write = { ...this.#name, entry, over: this.#held, ttl };
    const held = await inTime(Promise.resolve(this.#store.put(write)), PATIENCE_MS);
    if (typeof held !== 'string') throw new TypeError("A store's put must give the entry that the key then has.");
    if (held === entry && entry !== this.#running) this.#held = entry;
    return held;
  }
}
