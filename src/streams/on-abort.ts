import { perObject } from '../values/per-object.js';

const audienceOf = perObject((_signal: AbortSignal) => {
  const listeners = new Set<() => void>();
  const tell = (): void => {
    for (const listener of listeners) listener();
  };
  return { listeners, tell };
});

/**
 * Calls the listener when a signal aborts, and gives a function that stops listening. All who wait for one signal share
 * one listener on it, since Node warns of more than ten.
 */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  const { listeners, tell } = audienceOf(signal);
  if (listeners.size === 0) signal.addEventListener('abort', tell);
  listeners.add(listener);
  return () => {
    listeners.delete(listener);
    if (listeners.size === 0) signal.removeEventListener('abort', tell);
  };
}
