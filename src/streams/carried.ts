/**
 * A published Date, which arrives as ISO text. The methods that only a Date has cannot be called. They are declared as
 * `never`, and not left out, so that the value can still be handed to code that is typed for what was published.
 */
type DateText = string & { readonly [Method in Exclude<keyof Date, keyof string | 'toLocaleString'>]: never };

/** A published value as a subscriber's `map` gets it: with text in place of each Date. */
export type Carried<T> = T extends Date
  ? DateText
  : T extends (...args: never) => unknown
    ? T
    : T extends object
      ? { [Key in keyof T]: Carried<T[Key]> }
      : T;
