import { isMap, isNativePromise, isSet } from '../contract/built-ins.js';
import { isPlainObject } from '../contract/data.js';

const DEEPEST = 64;

/**
 * Gives a handler to each promise in a part of a payload whose turn has not come, or never will. One that rejects with
 * none stops the process. The walk still awaits it, and then gets its error.
 */
export function mindPromises(value: unknown, seen: WeakSet<object>, depth = 0, isPrivate = false): void {
  if (typeof value !== 'object' || value === null || depth > DEEPEST || ArrayBuffer.isView(value)) return;
  if (isNativePromise(value)) {
    if (!seen.has(value))
      value.then(
        (settled) => mindPromises(settled, seen, depth + 1, isPrivate),
        () => {},
      );
    seen.add(value);
    return;
  }
  const isCollection = Array.isArray(value) || isMap(value) || isSet(value);
  const { render, toJSON } = value as { render?: unknown; toJSON?: unknown };
  const choosesItsForm = typeof render === 'function' || typeof toJSON === 'function';
  // Behind an object that chooses what it shows may lie a whole connection pool, which is no part of the payload.
  if (seen.has(value) || (isPrivate && !isCollection && !choosesItsForm && !isPlainObject(value))) return;
  seen.add(value);
  // A getter is not run for this: what it would make does not exist yet.
  const children = isCollection
    ? value.values()
    : Object.keys(value).map((key) => Object.getOwnPropertyDescriptor(value, key)?.value);
  for (const child of children) mindPromises(child, seen, depth + 1, isPrivate || choosesItsForm);
}
