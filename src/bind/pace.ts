import { type Fields, isObject } from '../contract/data.js';
import { isSliceOver, nextTurn } from '../contract/slices.js';
import type { Issues } from './issues.js';

/** Data with fewer values than this is worked on in one go. */
export const HEAVY = 2000;

/** What a record of scalars is taken to weigh. */
const FLAT = 10;

/** Counts the values in some data, but not far past `most`. */
function weigh(value: object, most: number): number {
  let weight = 1;
  if (Array.isArray(value)) {
    weight += value.length;
    for (let index = 0; index < value.length && weight < most; index++) {
      if (isObject(value[index])) weight += weigh(value[index], most - weight);
    }
  } else if (!ArrayBuffer.isView(value)) {
    for (const key in value) {
      if (++weight >= most) break;
      const child = (value as Fields)[key];
      if (isObject(child)) weight += weigh(child, most - weight);
    }
  }
  return weight;
}

/** Gives a promise where the work on a member goes on later. `pace` is there only if the member is heavy itself. */
type Visit<Key> = (member: unknown, key: Key, pace: Pace | undefined) => PromiseLike<unknown> | undefined;

/** Takes work on heavy data through its lists and objects, and gives the event loop a turn whenever a slice is over. */
export class Pace {
  readonly #issues: Issues | undefined;
  #sinceClock = 0;

  /** The work ends early once `issues` is full, because the request is refused whatever else is found. */
  constructor(issues?: Issues) {
    this.#issues = issues;
  }

  /** Notes work that was done, and tells whether it is time for `nextTurn`. */
  isDue(weight: number): boolean {
    this.#sinceClock += weight;
    if (this.#sinceClock < 500) return false;
    this.#sinceClock = 0;
    return isSliceOver();
  }

  /** With `isFlat`, the work on a member does not go into its lists, so no member is weighed. */
  members(list: readonly unknown[], visit: Visit<number>, isDone?: () => boolean, isFlat = false): Promise<void> {
    return this.#each(list, undefined, visit, isDone, isFlat);
  }

  async fields(object: object, visit: Visit<string>, isDone?: () => boolean): Promise<void> {
    // Listing the keys of a wide object is a slice of its own.
    if (this.isDue(HEAVY)) await nextTurn();
    return this.#each(object, Object.keys(object), visit, isDone);
  }

  async #each<Key>(
    data: object,
    keys: Key[] | undefined,
    visit: Visit<Key>,
    isDone?: () => boolean,
    isFlat = false,
  ): Promise<void> {
    const { length } = keys ?? (data as unknown[]);
    for (let index = 0; index < length && !this.#issues?.full && !isDone?.(); index++) {
      const key = (keys ? keys[index] : index) as Key;
      const member = (data as Fields)[key as string];
      const weight = !isObject(member) ? 1 : isFlat ? FLAT : weigh(member, HEAVY);
      if (this.isDue(weight)) await nextTurn();
      const pending = visit(member, key, weight < HEAVY ? undefined : this);
      if (pending) await pending;
    }
  }
}

/** A pace for data that is heavy. Without one, every step of binding runs at once and makes no promise. */
export function paceFor(data: unknown, issues?: Issues): Pace | undefined {
  return isObject(data) && weigh(data, HEAVY) >= HEAVY ? new Pace(issues) : undefined;
}

/** Hands on the result of a step that may have been given a pace. Light data is never taken for a promise. */
export function after(
  pace: Pace | undefined,
  result: unknown,
  use: (value: unknown) => void,
): Promise<void> | undefined {
  if (pace) return Promise.resolve(result).then(use);
  use(result);
  return undefined;
}
