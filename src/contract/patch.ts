/** What is replaced as a whole, and never merged. */
type Whole = readonly unknown[] | Date | Blob | Uint8Array | ReadonlySet<unknown> | ReadonlyMap<unknown, unknown>;
type Mergeable<T> = T extends Whole ? never : T extends object ? T : never;
type Flat<T> = { [K in keyof T]: T[K] } & {};

/** A stored null stays where nothing was sent, even if the schema has no null. */
type FieldOver<Stored, Output> =
  | Extract<Stored, null>
  | ([Mergeable<Stored>] extends [never]
      ? Output
      : Output extends Mergeable<Output>
        ? Patched<Mergeable<Stored>, Output>
        : Output);

/** A class's methods are not copied, so the result has only those of the stored object. */
type Data<T> = {
  [K in keyof T as 0 extends 1 & T[K] ? K : T[K] extends (...args: never) => unknown ? never : K]: T[K];
};

/** The stored type with a schema's output laid over it, at every depth. */
export type Patched<Stored, Output> = 0 extends 1 & Stored
  ? Stored
  : Stored extends unknown
    ? Output extends unknown
      ? Flat<Omit<Stored, keyof Data<Output>> & Over<Stored, Data<Output>>>
      : never
    : never;

type Over<Stored, Output> = {
  [K in keyof Output]: K extends keyof Stored ? FieldOver<Stored[K], Output[K]> : Output[K];
};

/**
 * The changes that a request asks for, as `patch(Schema)` binds them.
 *
 * @example
 * const rename = (changes: Patch<{ name: string }>) => changes.applyTo({ id: 1, name: 'Ada' });
 */
export interface Patch<Output> {
  /** Gives a copy of `stored` with the changes. It rejects with a 422 if they would leave it invalid. */
  applyTo<Stored extends object>(stored: Stored): Promise<Patched<Stored, Output>>;
}
