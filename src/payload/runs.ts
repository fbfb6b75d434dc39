import type { Steps } from '../scheduling/slices.js';
import type { Fields } from '../values/data.js';

/** A payload of more values than this is long: it is walked, cut and written in slices. */
export const LONG_PAYLOAD = 50_000;
/** How many values are worked on between two chances to pause. */
export const RUN = 4096;

/** How many values data holds, itself included. The count stops once it is past `most`. */
const countValues = (data: unknown, most: number): number =>
  typeof data === 'object' && data !== null ? countParts(data, most) : data === undefined ? 0 : 1;

function countParts(data: object, most: number): number {
  let count = 1;
  if (Array.isArray(data)) {
    for (let at = 0; at < data.length && count <= most; at++) count += countValues(data[at], most - count) || 1;
    return count;
  }
  if (ArrayBuffer.isView(data)) return count;
  for (const key in data) {
    if (count > most) break;
    // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 removes this form of the check inside for-in
    if (Object.prototype.hasOwnProperty.call(data, key)) count += countValues((data as Fields)[key], most - count);
  }
  return count;
}

/** Whether data is a list or an object that is to be cut and written in slices. */
export function isLongPayload(data: unknown): boolean {
  // The data itself is one of the values that are counted.
  return countValues(data, LONG_PAYLOAD + 1) > LONG_PAYLOAD + 1;
}

/** Whether data is a list or an object that is too much for one step. */
export function isLarge(data: unknown): data is object {
  return countValues(data, RUN) > RUN;
}

/**
 * Goes through the members of a list, or the values of an object, in order. `small` gets each run of them that is little
 * enough for one step, without the one at `to`. `large` gets each that has to be taken apart in its turn.
 */
export function* inRuns(
  values: readonly unknown[],
  small: (from: number, to: number) => void,
  large: (at: number) => Steps<void> = function* (at) {
    yield small(at, at + 1);
  },
): Steps<void> {
  let from = 0;
  let total = 0;
  for (let at = 0; at < values.length; at++) {
    const count = countValues(values[at], RUN);
    total += count || 1;
    if (total <= RUN) continue;
    if (at > from) small(from, at);
    yield;
    if (count > RUN) yield* large(at);
    [from, total] = count > RUN ? [at + 1, 0] : [at, count];
  }
  if (from < values.length) small(from, values.length);
}
