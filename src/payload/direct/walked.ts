// Writes the JSON of data that needs no walk, or has had it, in less time than JSON.stringify takes. It gives up on
// whatever either of those treats in a way of its own, so the text is the same.

import { hasToJson } from '../../results/hooks.js';
import { isBoxed } from '../../values/built-ins.js';
import type { Fields } from '../../values/data.js';
import { isInternalKey } from '../model-internals.js';
import { LONG_PAYLOAD } from '../runs.js';
import { isOrdinary } from './plain.js';
import { boolean, bytes, FAILED, keyWriter, number, raw, room, string, tryWriting } from './scratch.js';

/** How many more values may be written. This writer cannot pause, so it gives up on a long payload. */
let valuesLeft = 0;

/** Stands for the depth throughout data that has been walked, in which nothing is a hook any more. */
const WALKED = -1;

const writeKey = keyWriter((key, at) => raw(':', string(key, at)));

function writeList(list: readonly unknown[], start: number, depth: number): number {
  valuesLeft -= list.length;
  const atFirst = valuesLeft;
  if (atFirst < 0) return FAILED;
  const out = bytes;
  let at = start;
  out[at++] = 0x5b;
  for (let index = 0; index < list.length; index++) {
    if (index > 0) out[at++] = 0x2c;
    at = room(writeValue(list[index] ?? null, room(at), depth));
    if (at === FAILED) return at;
    // A list of members like its first would turn out to be long only after much was written in vain.
    if (index === 0 && (atFirst - valuesLeft) * list.length > atFirst) return FAILED;
  }
  out[at] = 0x5d;
  return at + 1;
}

function writeFields(fields: Fields, start: number, depth: number): number {
  const out = bytes;
  let at = start;
  let mark = 0x7b;
  for (const key in fields) {
    // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 removes this form of the check inside for-in
    if (!Object.prototype.hasOwnProperty.call(fields, key)) continue;
    const field = fields[key];
    if (typeof field === 'object' || field === undefined) {
      // The walk warns of this key.
      if (depth !== WALKED && isInternalKey(key)) return FAILED;
      if (field === undefined) continue;
    }
    if (--valuesLeft < 0) return FAILED;
    out[at++] = mark;
    mark = 0x2c;
    at = writeKey(key, room(at));
    at = room(typeof field === 'string' ? string(field, at) : writeValue(field, at, depth));
    if (at === FAILED) return at;
  }
  if (mark === 0x7b) out[at++] = mark;
  out[at] = 0x7d;
  return at + 1;
}

function writeValue(value: unknown, at: number, depth: number): number {
  if (typeof value === 'string') return string(value, at);
  if (typeof value === 'number') return number(value, at);
  if (typeof value === 'boolean') return boolean(value, at);
  if (typeof value === 'bigint') return raw(String(value), at);
  if (value === null) return raw('null', at);
  if (typeof value !== 'object') return FAILED;
  if (depth === WALKED ? !isBare(value) : !isOrdinary(value, depth)) return FAILED;
  // Only a Date has come this far with one.
  if (hasToJson(value)) return writeValue(value.toJSON(''), at, depth);
  const inner = depth === WALKED ? depth : depth + 1;
  return Array.isArray(value) ? writeList(value, at, inner) : writeFields(value as Fields, at, inner);
}

/** Whether JSON.stringify would write just an object's members or fields. What JSON.rawJSON makes has no constructor. */
function isBare(value: object): boolean {
  if (hasToJson(value)) return false;
  return value.constructor === Object || Array.isArray(value) || (!!value.constructor && !isBoxed(value));
}

function jsonAt(depth: number): (data: unknown) => string | undefined {
  const write = (data: unknown, at: number): number => {
    valuesLeft = LONG_PAYLOAD;
    return writeValue(data, at, depth);
  };
  return (data) => tryWriting(write, data);
}

/** Gives the JSON of walked data, without indentation, or undefined where JSON.stringify has to write it. */
export const walkedJson: (data: unknown) => string | undefined = jsonAt(WALKED);

/** The same for a payload as it is given. It is undefined too where the walk has work to do. */
export const plainJson: (payload: unknown) => string | undefined = jsonAt(0);
