import type { Fields } from '../../values/data.js';

/** The most bytes that `parseOrdinary` takes. */
export const LONGEST_RUN = 32_768;
/** Data that is deeper than this is left to `parseJson`, which needs no stack. */
const DEEPEST_WALK = 100;
/** It stands for a count where only `parseJson` can judge, and stays negative whatever is added to it. */
const UNUSUAL = -(2 ** 20);

/** A run is put between its brackets here, where it can also be read four bytes at a time. */
const scratch = Buffer.alloc(LONGEST_RUN + 8);
const words = new DataView(scratch.buffer, scratch.byteOffset, scratch.length);

const isExact = (value: number): boolean => value <= Number.MAX_SAFE_INTEGER && value >= Number.MIN_SAFE_INTEGER;

/** Counts the keys in parsed data of at most `levels` levels. */
function keysInData(data: object, levels: number): number {
  if (levels < 1) return UNUSUAL;
  let count = 0;
  // The test of a member is written out twice, since a call for each value would take a fifth longer.
  if (Array.isArray(data)) {
    for (let index = 0; index < data.length && count >= 0; index++) {
      const member = data[index];
      if (typeof member === 'object') count += member === null ? 0 : keysInData(member, levels - 1);
      else if (typeof member === 'number' && !isExact(member)) return UNUSUAL;
    }
    return count;
  }
  for (const key in data) {
    const field = (data as Fields)[key];
    if (key === '__proto__' || count++ < 0) return UNUSUAL;
    if (typeof field === 'object') count += field === null ? 0 : keysInData(field, levels - 1);
    else if (typeof field === 'number' && !isExact(field)) return UNUSUAL;
  }
  return count;
}

/** Counts the colons in the scratch that follow a quote or white space, which is never fewer than the keys. */
function keysInBytes(length: number): number {
  let count = 0;
  let last = 0;
  words.setInt32(length, 0);
  for (let at = 0; at < length; at += 4) {
    const word = words.getInt32(at, true);
    const low = word & 0x7f7f7f7f;
    // Each sum sets the top bit of a byte that is no colon, or whose neighbour comes after the quote in ASCII.
    const others = word | ((low ^ 0x3a3a3a3a) + 0x7f7f7f7f) | (((low << 8) | (last >>> 24)) + 0x5d5d5d5d);
    count += Math.imul((~others >>> 7) & 0x01010101, 0x01010101) >>> 24;
    last = low;
  }
  return count;
}

/**
 * The fast path for some members of a list or an object, as UTF-8, of at most `levels` levels. It gives what `parseJson`
 * gives for them in brackets, or undefined where only that can tell. It checks the data in place of the text, which is
 * safe once it is known that no key was dropped as a duplicate. bench/large.js shows its worth.
 */
export function parseOrdinary(run: Buffer, isList: boolean, levels: number): object | undefined {
  const length = run.length + 2;
  scratch[0] = isList ? 0x5b : 0x7b;
  scratch.set(run, 1);
  scratch[length - 1] = isList ? 0x5d : 0x7d;
  let data: object;
  try {
    data = JSON.parse(scratch.toString('utf8', 0, length));
  } catch {
    return undefined;
  }
  return keysInData(data, Math.min(levels, DEEPEST_WALK)) === keysInBytes(length) ? data : undefined;
}
