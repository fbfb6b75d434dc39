import type { Scalar } from '../contract/shape.js';
import { quote } from '../errors/err-response.js';
import { type Finding, NO_PARAMS, type OwnCode } from '../errors/findings.js';
import { boundedBigInt } from '../errors/refusals.js';
import { isError } from '../values/built-ins.js';
import { isoOfMailDate } from './mail-date.js';

/**
 * Stands in for a value that could not be read, and says why. With `text`, it may still fill a declared string. It is an
 * Error without a stack, which would cost too much in a table of a million such cells.
 */
export class Unreadable implements Finding {
  declare readonly name: string;
  readonly #code: OwnCode;
  readonly #params: Finding['params'];

  constructor(
    readonly reason: string,
    readonly text?: string,
    code: OwnCode = 'invalid_structure',
    params: Finding['params'] = NO_PARAMS,
  ) {
    this.#code = code;
    this.#params = params;
  }

  get code(): OwnCode {
    return this.#code;
  }

  get params(): Finding['params'] {
    return this.#params;
  }

  get message(): string {
    return this.reason;
  }

  /** The same fault, for a value that may still fill a declared string. */
  offering(text: string): Unreadable {
    return new Unreadable(this.reason, text, this.code, this.params);
  }
}
Object.setPrototypeOf(Unreadable.prototype, Error.prototype);

/** What text can fail to be converted to. */
export type Expected = 'integer' | 'number' | 'boolean' | 'date' | 'file' | 'json';

export function invalidText(expected: Expected, text: string, reason: string): Unreadable {
  return new Unreadable(reason, undefined, 'invalid_text', { expected, text });
}

export function unreadableAs(code: OwnCode, reason: string): Unreadable {
  return new Unreadable(reason, undefined, code);
}

/** The text that an unreadable value still offers to a declared string. */
export function textBehind(value: unknown): string | undefined {
  const text = isError(value) ? (value as Unreadable).text : undefined;
  return typeof text === 'string' ? text : undefined;
}

const INTEGER = /^[+-]?\d+$/;
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const ISO_DATE =
  /^(\d{4}|[+-]\d{6}(?=-))(-?)(\d\d)\2(\d\d)(?:[T ](\d\d):?(\d\d)(?::?(\d\d)(?:[.,](\d{1,12}))?)?(?:Z|([+-])(\d\d)(?::?(\d\d))?)?)?$/i;
const DAY_AND_MONTH = /^(\d\d?)[/.-](\d\d?)[/.-]\d{2,4}\b/;
const BOOLEANS = new Map([
  ...['true', '1', 'on', 'yes'].map((word) => [word, true] as const),
  ...['false', '0', 'off', 'no'].map((word) => [word, false] as const),
]);

/** The number for a large integer: where a double holds it, or where it is how some double is written. */
export function numberFor(integer: bigint): number | Unreadable {
  const number = Number(integer);
  if (Number.isFinite(number) && (BigInt(number) === integer || String(number) === String(integer))) return number;
  return invalidText(
    'number',
    String(integer),
    `${quote(String(integer))} has more digits than a number holds exactly`,
  );
}

const [MINUS, DOT, ZERO] = [0x2d, 0x2e, 0x30];

/**
 * The value of a short number such as `-12.5`, or NaN for any other text. A double holds 15 digits and their power of
 * ten exactly, so one division rounds just as `Number` does, in a fraction of its time.
 */
function shortDecimal(text: string): number {
  const start = text.charCodeAt(0) === MINUS ? 1 : 0;
  if (text.length === start || text.length > 15) return Number.NaN;
  let digits = 0;
  let scale = 0;
  for (let at = start; at < text.length; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit >= 0 && digit <= 9) {
      digits = digits * 10 + digit;
      scale *= 10;
    } else if (digit === DOT - ZERO && scale === 0 && at > start) scale = 1;
    else return Number.NaN;
  }
  const size = scale > 1 ? digits / scale : digits;
  return start === 0 ? size : -size;
}

function readNumber(text: string, isInteger: boolean): number | Unreadable {
  const expected = isInteger ? 'integer' : 'number';
  if (!DECIMAL.test(text)) {
    return invalidText(
      expected,
      text,
      `Expected ${isInteger ? 'an integer' : 'a decimal number'}, received ${quote(text)}`,
    );
  }
  const number = Number(text);
  if (!Number.isFinite(number)) return invalidText(expected, text, `${quote(text)} is too large for a number`);
  return Math.abs(number) > Number.MAX_SAFE_INTEGER && INTEGER.test(text) ? numberFor(BigInt(text)) : number;
}

/** Reads ISO 8601 and RFC 5322. A time without an offset is UTC, so that the server's own zone never changes a value. */
export function readDate(text: string): Date | Unreadable {
  const found = ISO_DATE.exec(text) ?? ISO_DATE.exec(isoOfMailDate(text) ?? '');
  const withPlus = found ? '' : text.replace(/ (?=\d\d:?\d\d$)/, '+');
  if (!found && (ISO_DATE.test(withPlus) || isoOfMailDate(withPlus))) {
    return invalidText(
      'date',
      text,
      `${quote(text)} has a space where its offset's + belongs. In a URL or a form, write + as %2B`,
    );
  }
  if (!found) {
    const [first = 99, second = 99] = DAY_AND_MONTH.exec(text)?.slice(1).map(Number) ?? [];
    const isAmbiguous = first <= 12 && second <= 12 && first !== second;
    const fault = isAmbiguous ? 'is ambiguous: it reads two ways, day first or month first' : 'is not an ISO 8601 date';
    return invalidText('date', text, `${quote(text)} ${fault}. Write it as YYYY-MM-DD`);
  }
  const [, year, , month, day, hour = '00', minute = '00', second = '00', fraction = '', sign, zoneHour, zoneMinute] =
    found;
  const zone = sign ? `${sign}${zoneHour}:${zoneMinute ?? '00'}` : 'Z';
  const calendar = `${year}-${month}-${day}`;
  const date = new Date(`${calendar}T${hour}:${minute}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}${zone}`);
  // Date rolls 30 February over into March.
  const exists = !Number.isNaN(date.getTime()) && new Date(`${calendar}T00:00Z`).getUTCDate() === Number(day);
  return exists ? date : invalidText('date', text, `${quote(text)} is not a date that exists`);
}

/** Reads text as a declared kind. */
export function readScalar(text: string, kind: Scalar, isInteger = false): unknown {
  if (kind === 'string') return text;
  if (kind === 'boolean' && (text === 'true' || text === 'false')) return text === 'true';
  const short = kind === 'number' ? shortDecimal(text) : Number.NaN;
  if (!Number.isNaN(short)) return short;
  const trimmed = text.trim();
  switch (kind) {
    case 'number':
      return readNumber(trimmed, isInteger);
    case 'bigint':
      return INTEGER.test(trimmed)
        ? boundedBigInt(trimmed)
        : invalidText('integer', text, `Expected an integer, received ${quote(text)}`);
    case 'boolean':
      return (
        BOOLEANS.get(trimmed.toLowerCase()) ??
        invalidText('boolean', text, `Expected true or false, received ${quote(text)}`)
      );
    case 'date':
      return readDate(trimmed);
    case 'file':
      return invalidText('file', text, 'Expected a file, received text. Send the form as multipart/form-data');
  }
}
