import { isPromise, type MaybePromise } from '../scheduling/maybe-promise.js';
import { isSliceOver, nextTurn } from '../scheduling/slices.js';
import type { Fields } from '../values/data.js';
import type { Allowance } from './allowance.js';
import { MOST_ISSUES, type Outcome, type SchemaIssue } from './outcome.js';
import { HEAVY, weigh } from './weight.js';

export type Container = unknown[] | Fields;

/** Some neighbouring members of a list or an object, in a container of the same kind. */
export interface Window {
  readonly members: Container;
  /** How many members come before it. */
  readonly start: number;
  /** A heavy member has a window to itself. This is then its key in `members`. */
  readonly heavyKey?: string | number;
}

/** The declared fields of an object that takes other keys too. They have been validated, and are left out of its windows. */
export interface Declared {
  readonly names: object;
  readonly outcome: Outcome;
}

/** With windows of 100 members, at most 1,000 members wait for an async rule at one time. */
const MOST_WAITING = 10;

/** Cuts a container into light windows of at most `size` members. Of an object, only `keys` are taken. */
export function* windowsOf(
  data: Container,
  size: number,
  keys?: readonly string[],
  isWeighed = true,
): Generator<Window> {
  const names = Array.isArray(data) ? undefined : (keys ?? Object.keys(data));
  const { length } = names ?? (data as unknown[]);
  const weighAt = (index: number): number =>
    weigh(names ? (data as Fields)[names[index] as string] : (data as unknown[])[index]);
  for (let start = 0, end = 1; start < length; start = end++) {
    if (!isWeighed) end = Math.min(start + size, length);
    let weight = isWeighed ? weighAt(start) : 0;
    const heavyKey = weight < HEAVY ? undefined : (names?.[start] ?? 0);
    for (; heavyKey === undefined && end < length && end - start < size; end++) {
      weight += weighAt(end);
      if (weight >= HEAVY) break;
    }
    yield {
      members: names ? pick(data as Fields, names.slice(start, end)) : (data as []).slice(start, end),
      start,
      heavyKey,
    };
  }
}

/** A copy of an object with these keys only. */
export function pick(object: Fields, keys: readonly string[]): Fields {
  // An object without a prototype starts as a hash table, so V8 makes no hidden class for each key that a client chose.
  const picked: Fields = Object.create(null);
  for (const key of keys) picked[key] = object[key];
  return Object.setPrototypeOf(picked, Object.prototype);
}

/**
 * Validates a container a window at a time, with pauses between, and joins the outcomes. It stops at `MOST_ISSUES`.
 * The value is then unfinished, and no rule may be run on it. Members that are known to be little work, and to give
 * little, need no `allowance` and are not weighed.
 */
export async function inWindows(
  data: Container,
  validate: (window: Window) => MaybePromise<Outcome>,
  allowance: Allowance | undefined,
  beside?: Declared,
): Promise<Outcome> {
  const value: Container = Array.isArray(data) ? new Array(data.length) : { ...(beside?.outcome.value as Fields) };
  const issues: SchemaIssue[] = [...(beside?.outcome.issues ?? [])];
  const keys = beside && Object.keys(data).filter((key) => !Object.hasOwn(beside.names, key));
  const waiting: [Window, MaybePromise<Outcome>][] = [];

  function take({ start, heavyKey }: Window, outcome: Outcome): void {
    const members = outcome.value as Container;
    if (allowance && heavyKey === undefined) {
      for (const member of Array.isArray(members) ? members : Object.values(members)) allowance.spend(member);
    }
    if (!Array.isArray(value)) Object.assign(value, members);
    else for (let index = 0; index < (members as []).length; index++) value[start + index] = (members as [])[index];
    for (const issue of outcome.issues) {
      const [key, ...rest] = issue.path;
      issues.push(Array.isArray(value) && typeof key === 'number' ? { ...issue, path: [start + key, ...rest] } : issue);
    }
  }

  async function takeWaiting(): Promise<void> {
    for (const [window, outcome] of waiting.splice(0)) take(window, await outcome);
  }

  for (const window of windowsOf(data, MOST_ISSUES, keys, allowance !== undefined)) {
    if (isSliceOver()) await nextTurn();
    if (window.heavyKey !== undefined) await takeWaiting();
    const outcome = validate(window);
    if (!isPromise(outcome) && waiting.length === 0) take(window, outcome);
    else {
      // A rejection is met in its turn, which may be after Node has looked for unhandled ones.
      Promise.resolve(outcome).catch(() => {});
      if (waiting.push([window, outcome]) === MOST_WAITING || window.heavyKey !== undefined) await takeWaiting();
    }
    if (issues.length >= MOST_ISSUES) break;
  }
  await takeWaiting();
  return { value, issues: issues.slice(0, MOST_ISSUES) };
}
