import type { Context } from './context.js';

/**
 * An object that prepares itself to be sent. It may change itself, or return a value to be sent in its place.
 *
 * @example
 * class User implements Renderer {
 *   constructor(readonly name: string, readonly passwordHash: string) {}
 *   render() { return { name: this.name }; }
 * }
 */
export interface Renderer {
  render(ctx: Context): unknown;
}

export type Hooked = Partial<Renderer> & { toJSON?: (key: string) => unknown };

const DEEPEST = 1200;

export function hasHook(value: object): value is Renderer {
  return typeof (value as Hooked).render === 'function';
}

export function hasToJson(value: object): value is { toJSON(key: string): unknown } {
  return typeof (value as Hooked).toJSON === 'function';
}

export function limitDepth(depth: number): void {
  if (depth > DEEPEST) throw new TypeError(`The payload has a cycle, or is nested deeper than ${DEEPEST} levels.`);
}
