import type { KeyStore, KeyWrite } from '../contract/key-store.js';

const MOST = 64 * 2 ** 20;
const MOST_FOR_A_SCOPE = MOST / 8;
/** What a key takes beside its entry's text. */
const OVERHEAD = 256;
/** How often expired keys are looked for while there is room, and while there is none. */
const SWEEP_MS = 60_000;
const FULL_SWEEP_MS = 100;

interface Held {
  readonly scope: string;
  readonly entry: string;
  readonly expires: number;
}

const sizeOf = (entry: string | undefined): number => (entry === undefined ? 0 : entry.length + OVERHEAD);

/** Keeps keys in this process. When it is full it refuses new ones, since dropping a live key would let a retry run. */
export class MemoryKeys implements KeyStore {
  readonly #keys = new Map<string, Held>();
  readonly #sizes = new Map<string, number>();
  #size = 0;
  #sweptAt = 0;

  put({ scope, key, entry, over, ttl }: KeyWrite): string {
    const now = Date.now();
    const held = this.#keys.get(key);
    if (held && held.expires > now && held.entry !== over) return held.entry;
    const fits = (): boolean => this.#fits(scope, sizeOf(entry) - sizeOf(this.#keys.get(key)?.entry));
    if (Math.abs(now - this.#sweptAt) > (fits() ? SWEEP_MS : FULL_SWEEP_MS)) this.#sweep(now);
    if (ttl > 0 && !fits()) {
      throw new Error('The memory for idempotency keys is full. Lower ttl, or give a store such as redisKeys(client).');
    }
    this.#remove(key);
    if (ttl > 0) {
      this.#keys.set(key, { scope, entry, expires: now + ttl });
      this.#count(scope, sizeOf(entry));
    }
    return entry;
  }

  #fits(scope: string, growth: number): boolean {
    return this.#size + growth <= MOST && (this.#sizes.get(scope) ?? 0) + growth <= MOST_FOR_A_SCOPE;
  }

  #sweep(now: number): void {
    this.#sweptAt = now;
    for (const [key, { expires }] of this.#keys) if (expires <= now) this.#remove(key);
  }

  #remove(key: string): void {
    const held = this.#keys.get(key);
    if (held) this.#count(held.scope, -sizeOf(held.entry));
    this.#keys.delete(key);
  }

  #count(scope: string, growth: number): void {
    this.#size += growth;
    const size = (this.#sizes.get(scope) ?? 0) + growth;
    if (size > 0) this.#sizes.set(scope, size);
    else this.#sizes.delete(scope);
  }
}
