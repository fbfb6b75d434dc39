import type { MaybePromise } from '../scheduling/maybe-promise.js';
import { inSlices, type Steps } from '../scheduling/slices.js';
import type { Fields } from '../values/data.js';
import type { Issues } from './issues.js';

/** How many values are worked on between two chances to pause. */
const VALUES_A_STEP = 2000;

/** What a walk does with the children of one list or object. */
export interface Work<Key> {
  /** The name under which a child is visited and kept, where that is not its key. */
  rename?(key: Key): Key;
  /** Gives the child's result, or a `Descent` into it. */
  visit(child: unknown, key: Key): unknown;
  keep?(result: unknown, key: Key): void;
  /** Gives the result for the container, once all its children are done. */
  finish?(): unknown;
  /** Work that gives the result, or a `Descent`, in the place of `finish`. */
  readonly rest?: Steps<unknown>;
}

/**
 * What a walk gives in place of a result, for a container whose children are yet to be worked on. So no walk calls
 * itself, and `descend` can pause every walk at any value, whatever the size of the data.
 */
export class Descent {
  readonly data: object;
  /** Undefined for a list. */
  readonly keys: readonly string[] | undefined;
  readonly work: Work<string | number>;
  next: number;

  constructor(list: readonly unknown[], work: Work<number>);
  /** A walk that has dealt with the first of an object's `keys` itself gives the `next` one's index. */
  constructor(object: Fields, work: Work<string>, keys?: readonly string[], next?: number);
  constructor(data: readonly unknown[] | Fields, work: Work<string | number>);
  constructor(data: object, work: Work<string | number>, keys?: readonly string[], next = 0) {
    this.data = data;
    this.keys = keys ?? (Array.isArray(data) ? undefined : Object.keys(data));
    this.next = next;
    this.work = work;
  }
}

/** Goes on with the result of some steps: at once if they never pause, and else as a part of the walk. */
export function after<T>(steps: Steps<T>, next: (result: T) => unknown): unknown {
  const first = steps.next();
  if (first.done) return next(first.value);
  function* rest(): Steps<unknown> {
    yield;
    return next(yield* steps);
  }
  return new Descent([], { visit: () => undefined, rest: rest() });
}

/** Takes a walk to its end, depth first, and keeps the path of `issues`. It stops early once no more issues can be shown. */
export function* descend(start: unknown, issues: Issues): Steps<unknown> {
  if (!(start instanceof Descent)) return start;
  const { path } = issues;
  const outer: Descent[] = [];
  let current = start;
  for (let count = 1; ; count++) {
    if (count % VALUES_A_STEP === 0) yield;
    const { data, keys, work } = current;
    let result: unknown;
    if (current.next < (keys ?? (data as unknown[])).length && !issues.full) {
      const key = keys ? (keys[current.next++] as string) : current.next++;
      const name = work.rename ? work.rename(key) : key;
      path.push(name);
      result = work.visit((data as Fields)[key], name);
      if (result instanceof Descent) {
        outer.push(current);
        current = result;
        continue;
      }
    } else {
      result = work.rest ? yield* work.rest : work.finish?.();
      if (result instanceof Descent) {
        current = result;
        continue;
      }
      if (outer.length === 0) return result;
      current = outer.pop() as Descent;
    }
    const name = path.pop() as string | number;
    current.work.keep?.(result, name);
  }
}

/** The result of a walk. It is a promise only where the walk has paused. */
export function settle(start: unknown, issues: Issues): MaybePromise<unknown> {
  return start instanceof Descent ? inSlices(descend(start, issues)) : start;
}
