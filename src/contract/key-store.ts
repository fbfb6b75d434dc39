/** One write to a `KeyStore`. */
export interface KeyWrite {
  /** A hash of whose key it is, in 43 characters. */
  readonly scope: string;
  /** A hash of the key and its scope, in 43 characters. */
  readonly key: string;
  /** The text to keep. A store need not read it. */
  readonly entry: string;
  /** The one live entry that this write may replace. */
  readonly over: string;
  /** For how many milliseconds the entry lives. With 0 it is over at once, which frees the key. */
  readonly ttl: number;
}

/** Where a route's `idempotency` keeps its entries. */
export interface KeyStore {
  /**
   * In one atomic step, keeps `entry` under `key`, unless the key has a live entry other than `over`. It gives `entry`
   * if it was kept, and else that other entry. It throws if the store is away or full.
   */
  put(write: KeyWrite): string | Promise<string>;
}
