/** Keeps values up to a total size, and drops those that were used longest ago. */
export class Recent<T> {
  readonly #entries = new Map<string, { value: T; size: number }>();
  readonly #most: number;
  #size = 0;

  constructor(most: number) {
    this.#most = most;
  }

  /** Gives a value without counting that as a use. */
  peek(key: string): T | undefined {
    return this.#entries.get(key)?.value;
  }

  get(key: string): T | undefined {
    const entry = this.#entries.get(key);
    if (entry && this.#entries.delete(key)) this.#entries.set(key, entry);
    return entry?.value;
  }

  set(key: string, value: T, size: number): void {
    this.delete(key);
    if (size > this.#most) return;
    this.#entries.set(key, { value, size });
    this.#size += size;
    for (const oldest of this.#entries.keys()) {
      if (this.#size <= this.#most && this.#entries.size <= MOST_ENTRIES) break;
      this.delete(oldest);
    }
  }

  delete(key: string): void {
    this.#size -= this.#entries.get(key)?.size ?? 0;
    this.#entries.delete(key);
  }

  keys(): string[] {
    return [...this.#entries.keys()];
  }
}

/** Empty files take room too. */
const MOST_ENTRIES = 20_000;
