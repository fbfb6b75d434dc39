// Writes JSON straight from a payload, by code that is generated for a route's `returns` and cuts as it writes. It takes
// only short data in which the Renderer walk would run no hook. So it writes what the walk, the cut and JSON.stringify would.

import type { Shape } from '../../contract/shape.js';
import { Chooser } from '../../shape/choose.js';
import { OUTPUT } from '../../shape/readings.js';
import { LongDecimal } from '../../values/long-decimal.js';
import { perObject } from '../../values/per-object.js';
import { generated } from '../generated.js';
import { isInternalKey } from '../model-internals.js';
import { cutOf } from '../returns/cut.js';
import type { Declared } from '../returns/returns.js';
import { needsNoWalk } from './plain.js';
import { Program } from './program.js';
import { boolean, bytes, GIVE_UP, number, raw, room, string, tryWriting, view } from './scratch.js';

/** It gives undefined where the payload has to be walked, cut and written in turn. */
type JsonWriter = (payload: unknown) => string | undefined;

type Write = (payload: unknown) => number;

function skip(key: string, value: unknown): void {
  if (isInternalKey(key) || !needsNoWalk(value)) throw GIVE_UP;
}

function generate({ shape, needsRequired }: Declared): Write | undefined {
  const program = new Program(needsRequired);
  const root = program.write(shape, 'payload');
  const cuts: ReturnType<typeof cutOf>[] = [];
  // A null, a Date, a union, a record or a value that has to be converted takes the plain cut.
  const other = (index: number, value: unknown, at: number): number => {
    if (value === null) return number(Number.NaN, at);
    if (value === undefined || !needsNoWalk(value)) throw GIVE_UP;
    cuts[index] ??= cutOf(program.others[index] as Shape);
    const chooser = new Chooser(OUTPUT);
    chooser.needsRequired = needsRequired;
    const data = cuts[index](value, chooser);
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
