import type { Limits } from '../../contract/options.js';
import { ErrResponse, quote, shorten } from '../../errors/err-response.js';
import { boundedBigInt, pastLimit, safeKey } from '../../errors/refusals.js';
import type { Fields } from '../../values/data.js';

const NUMBER = /-?\d+(\.\d+)?([eE][+-]?\d+)?/y;
/** A number that is shorter than this, and has no exponent, is an integer that a double holds or has a fraction. */
const LONG_NUMBER = 16;
/** The key `__proto__`, in which any character may be written as an escape. */
const PROTO_KEY =
  /"(?:_|\\u005[fF]){2}(?:p|\\u0070)(?:r|\\u0072)(?:o|\\u006[fF])(?:t|\\u0074)(?:o|\\u006[fF])(?:_|\\u005[fF]){2}"\s*:/y;

/** Finds where a string that opens at `start` closes, or the end of the text. */
function endOfString(text: string, start: number): number {
  for (let at = text.indexOf('"', start + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let before = at - 1;
    while (text.charCodeAt(before) === 0x5c) before--;
    if ((at - before) % 2 === 1) return at;
  }
  return text.length;
}

type Span = readonly [start: number, end: number];

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/**
 * Refuses the first thing in a text that is not allowed: deep nesting, the key `__proto__`, or a number that is too
 * large. It judges the text and not the value, so a later duplicate of a key hides nothing. It gives the start and the
 * end of each integer that a double might change.
 */
function checkText(text: string, limits: Limits): Span[] | undefined {
  let longIntegers: Span[] | undefined;
  let depth = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x22) {
      const first = text.charCodeAt(at + 1);
      if ((first === 0x5f || first === 0x5c) && matchAt(PROTO_KEY, text, at)) safeKey('__proto__');
      at = endOfString(text, at);
    } else if (code === 0x5b || code === 0x7b) {
      if (++depth > limits.depth) throw pastLimit(limits, 'depth');
    } else if (code === 0x5d || code === 0x7d) depth--;
    else if (code === 0x2d || (code >= 0x30 && code <= 0x39)) {
      const start = at;
      let hasExponent = false;
      for (let next = text.charCodeAt(at + 1); ; next = text.charCodeAt(++at + 1)) {
        if ((next | 0x20) === 0x65) hasExponent = true;
        else if (!((next >= 0x2d && next <= 0x39) || next === 0x2b)) break;
      }
      if (at - start + 1 < (hasExponent ? '1e309'.length : LONG_NUMBER)) continue;
      const [digits = '', fraction, exponent] = matchAt(NUMBER, text, start) ?? [];
      if (fraction || exponent) {
        if (!Number.isFinite(Number(digits)))
          throw new ErrResponse(400, `The JSON number ${quote(digits)} is too large.`);
      } else {
        // Only a very long integer can be refused, and making a bigint of every one here would be slow.
        if (digits.length > 100) boundedBigInt(digits);
        longIntegers ??= [];
        longIntegers.push([start, start + digits.length]);
      }
    }
  }
  return longIntegers;
}

/** Replaces each string inside a value with what `change` gives for it. */
function mapStrings(value: unknown, change: (text: string) => unknown): unknown {
  if (typeof value === 'string') return change(value);
  if (typeof value === 'object' && value !== null) {
    const fields = value as Fields;
    for (const key of Array.isArray(value) ? value.keys() : Object.keys(value))
      fields[key] = mapStrings(fields[key], change);
  }
  return value;
}

/** Node 20's JSON.parse shows no source text, so exact integers pass through it as strings that no client can guess. */
function withExactIntegers(text: string, spans: readonly Span[], parsed: unknown): unknown {
  const integers: bigint[] = [];
  let marker = '';
  let marked = '';
  let copied = 0;
  for (const [start, end] of spans) {
    const digits = text.slice(start, end);
    const number = Number(digits);
    if (Number.isSafeInteger(number)) continue;
    const integer = boundedBigInt(digits);
    if (String(number) === digits && BigInt(number) === integer) continue;
    marker ||= crypto.randomUUID();
    marked += `${text.slice(copied, start)}"${marker}${integers.push(integer) - 1}"`;
    copied = end;
  }
  if (!marker) return parsed;
  return mapStrings(JSON.parse(marked + text.slice(copied)), (each) =>
    each.startsWith(marker) ? integers[Number(each.slice(marker.length))] : each,
  );
}

/** Parses JSON without a pause, within the limits, and keeps large integers exact. Every refusal of JSON is worded here. */
export function parseJson(text: string, limits: Limits, subject = 'The body'): unknown {
  const longIntegers = checkText(text, limits);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    throw new ErrResponse(400, `${subject} is not valid JSON: ${shorten((cause as Error).message, 200)}.`, { cause });
  }
  return longIntegers ? withExactIntegers(text, longIntegers, value) : value;
}
