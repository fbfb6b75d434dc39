// Writes JSON straight from a payload, by code that is generated for a route's `returns` and cuts as it writes. It takes
// only short data in which the Renderer walk would run no hook. So it writes what the walk, the cut and JSON.stringify would.

import type { Shape } from '../../contract/shape.js';
import { LongDecimal } from '../../values/long-decimal.js';
import { perObject } from '../../values/per-object.js';
import { generated } from '../generated.js';
import type { Declared } from '../returns/returns.js';
import { cutPlain, skip } from './plain.js';
import { Program } from './program.js';
import { boolean, bytes, number, raw, room, string, tryWriting, view } from './scratch.js';

/** It gives undefined where the payload has to be walked, cut and written in turn. */
type JsonWriter = (payload: unknown) => string | undefined;

type Write = (payload: unknown) => number;

function generate({ shape, needsRequired }: Declared): Write | undefined {
  const program = new Program(needsRequired);
  const root = program.write(shape, 'payload');
  // A null, a Date, a union, a record or a value that has to be converted takes the plain cut.
  const other = (index: number, value: unknown, at: number): number => {
    if (value === null) return number(Number.NaN, at);
    const data = cutPlain(program.others[index] as Shape, value, needsRequired);
    if (typeof data === 'string') return string(data, at);
    if (typeof data === 'number') return number(data, at);
    return raw(typeof data !== 'object' || data instanceof LongDecimal ? String(data) : JSON.stringify(data), at);
  };
  const helpers = { bytes, view, room, raw, string, number, boolean, skip, other };
  const code = `${program.functions.join('\n')}
    return (payload) => { const depth = 0; let at = 0; ${root} return at; };`;
  return generated(code, helpers);
}

/** Where the runtime forbids generated code, the writer always gives undefined, and the closures of the cut serve. */
export const declaredWriter: (declared: Declared) => JsonWriter = perObject((declared: Declared): JsonWriter => {
  const write = generate(declared);
  return (payload) => write && tryWriting(write, payload);
});
