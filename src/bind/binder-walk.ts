import type { Binder } from '../contract/binder.js';
import type { Context } from '../contract/context.js';
import { isObject } from '../contract/data.js';
import { isPromise, type MaybePromise } from '../contract/maybe-promise.js';
import { isAnswer, pass } from '../contract/results.js';
import { warnOnce } from '../mistakes/warn.js';

function collect(value: object, seen: Set<object>, binders: Binder[]): void {
  if (seen.has(value) || ArrayBuffer.isView(value)) return;
  seen.add(value);
  const isCollection = Array.isArray(value) || value instanceof Map || value instanceof Set;
  for (const child of isCollection ? value.values() : Object.values(value)) {
    if (isObject(child)) collect(child, seen, binders);
  }
  if (typeof (value as Binder).bind === 'function') binders.push(value as Binder);
}

/** A hook's result means nothing, but one that was meant to refuse must not let the request in unnoticed. */
function heed(result: unknown, binder: Binder): void {
  if (result === undefined || result === binder) return;
  if (result instanceof Error) throw result;
  const remedy = 'To refuse the request, throw an ErrResponse.';
  if (result !== pass && isAnswer(result)) {
    throw new TypeError(`A bind hook cannot answer with a redirect or a Response. ${remedy}`);
  }
  if (result === false) {
    const name = binder.constructor?.name ?? 'Object';
    // Plain objects may each have a function of their own.
    const subject = name === 'Object' ? Object : binder.constructor;
    warnOnce(
      subject,
      'RENDERBIND_BIND_FALSE',
      `The bind hook of ${name} returned false, which refuses nothing. ${remedy}`,
    );
  }
}

async function runAfter(pending: PromiseLike<unknown>, first: Binder, rest: Binder[], ctx: Context): Promise<void> {
  heed(await pending, first);
  for (const binder of rest) heed(await binder.bind(ctx), binder);
}

/** Runs every Binder hook in a value once: children before parents, in field order. */
export function runBinders(value: unknown, ctx: Context): MaybePromise<void> {
  if (!isObject(value)) return;
  const binders: Binder[] = [];
  collect(value, new Set(), binders);
  for (const [index, binder] of binders.entries()) {
    const result = binder.bind(ctx);
    if (isPromise(result)) return runAfter(result, binder, binders.slice(index + 1), ctx);
    heed(result, binder);
  }
}
