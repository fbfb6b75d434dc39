import type { Shape } from '../../contract/shape.js';
import { hasToJson } from '../../results/hooks.js';
import { Chooser } from '../../shape/choose.js';
import { OUTPUT } from '../../shape/readings.js';
import type { Fields } from '../../values/data.js';
import { isInternalKey } from '../model-internals.js';
import { cutOf } from '../returns/cut.js';
import { LONG_PAYLOAD } from '../runs.js';
import { GIVE_UP } from './scratch.js';

/** Deeper data is left to the walk, which looks for cycles. */
const DEEPEST = 30;

/** How many more values may be looked at. */
let left = 0;

/** Whether an object is a Date, a list or a plain object, and has no hook. What it holds is not looked at. */
export function isOrdinary(value: object, depth: number): boolean {
  const { constructor: type, render, toJSON, then } = value as Fields;
  if (depth > DEEPEST || typeof render === 'function' || typeof then === 'function') return false;
  if (typeof toJSON === 'function') return toJSON === Date.prototype.toJSON && type === Date;
  return Array.isArray(value) || (type === Object && !(Symbol.iterator in value));
}

/** Whether a value is not long, and holds nothing but scalars, Dates, lists and plain objects, none with a hook. */
function needsNoWalk(value: unknown, depth = 0): boolean {
  left = depth === 0 ? LONG_PAYLOAD : left - 1;
  if (left < 0) return false;
  if (typeof value !== 'object') return typeof value !== 'function' && typeof value !== 'symbol';
  if (value === null) return true;
  if (!isOrdinary(value, depth)) return false;
  if (hasToJson(value)) return true;
  if (Array.isArray(value)) return value.every((member) => needsNoWalk(member, depth + 1));
  for (const key in value) if (isInternalKey(key) || !needsNoWalk((value as Fields)[key], depth + 1)) return false;
  return true;
}

/** Passes over a field that is not declared, unless the walk would have something to do there. */
export function skip(key: string, value: unknown): void {
  if (isInternalKey(key) || !needsNoWalk(value)) throw GIVE_UP;
}

/** The plain cut of a value for which generated code has no case. */
export function cutPlain(shape: Shape, value: unknown, needsRequired: boolean): unknown {
  if (value === undefined || !needsNoWalk(value)) throw GIVE_UP;
  const chooser = new Chooser(OUTPUT);
  chooser.needsRequired = needsRequired;
  return cutOf(shape)(value, chooser);
}
