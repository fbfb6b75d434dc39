// Text is put together as bytes in one reused buffer. Joining strings makes a tree of them, and flattening that tree
// costs more than JSON.stringify does in all. Each function takes the place to write at, and gives the next.

const SIZE = 2 ** 16;
/** After `room`, this many bytes can be written. It holds the longest key, and a short string. */
const SPARE = 2 ** 12;
export const LONGEST_KEY = 500;
const LONGEST_SHORT = 200;
/** A writer of a whole payload cannot pause, so it leaves a longer answer to those that can. */
const LONGEST_TEXT = 2 ** 21;

export const bytes: Buffer = Buffer.alloc(SIZE + SPARE);
export const view: DataView = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

let done = '';
let isAscii = true;
/** How long the text may become. It is 0 while nothing is being written. */
let longest = 0;

function flush(at: number): 0 {
  if (done.length > longest) throw GIVE_UP;
  done += bytes.toString(isAscii ? 'latin1' : 'utf8', 0, at);
  isAscii = true;
  return 0;
}

/** Empties the buffer if it is full, so that `SPARE` bytes can be written. */
export function room(at: number): number {
  return at < SIZE ? at : flush(at);
}

/** Thrown by a writer that leaves a payload to the general way. It is no Error, whose stack would be dear to record. */
export const GIVE_UP: unique symbol = Symbol('give up');

/** Given in the stead of a place, by a function that cannot write its value. It costs much less than a throw. */
export const FAILED = -1;

type Write<T> = (data: T, at: number) => number;

/** Gives the text that `write` puts into the buffer, which is empty if that fails. */
export function written<T>(write: Write<T>, data: T, most: number = Number.POSITIVE_INFINITY): string {
  // A getter in a payload could start another response, and there is only one buffer.
  const outer = { done, isAscii, longest, bytes: longest > 0 ? Buffer.from(bytes) : undefined };
  done = '';
  longest = most;
  try {
    const end = write(data, 0);
    if (end === FAILED) return '';
    flush(end);
    return done;
  } finally {
    ({ done, isAscii, longest } = outer);
    outer.bytes?.copy(bytes);
  }
}

/** As `written`, for JSON. It gives undefined if `write` fails or throws. The general way words any fault. */
export function tryWriting(write: Write<unknown>, payload: unknown): string | undefined {
  try {
    return written(write, payload, LONGEST_TEXT) || undefined;
  } catch {
    return undefined;
  }
}

/** Writes text as it is. */
export function raw(text: string, start: number): number {
  const { length } = text;
  if (length > LONGEST_SHORT) {
    flush(start);
    done += text;
    return 0;
  }
  // A bundler makes the module's constants variables, which the loop would look up again for every byte.
  const out = bytes;
  for (let index = 0; index < length; index++) {
    const code = text.charCodeAt(index);
    if (code >= 0x80) {
      isAscii = false;
      return start + out.write(text, start);
    }
    out[start + index] = code;
  }
  return start + length;
}

/** Marks the ASCII characters that a format does not write as they are. */
export function marking(isSpecial: (character: string) => boolean): Uint8Array {
  return Uint8Array.from({ length: 0x80 }, (_, code) => Number(isSpecial(String.fromCharCode(code))));
}

/** Copies text. It fails on long text, on a code that is no character, and on a marked one that `escapes` lacks. */
export function plain(text: string, start: number, marked: Uint8Array, escapes?: Record<string, string>): number {
  const { length } = text;
  if (length > LONGEST_SHORT) return FAILED;
  const out = bytes;
  let index = 0;
  // Without a call in it, this loop is much faster than the next.
  for (; index < length; index++) {
    const code = text.charCodeAt(index);
    if (code >= 0x80 || marked[code] === 1) break;
    out[start + index] = code;
  }
  let at = start + index;
  for (; index < length; index++) {
    const code = text.codePointAt(index) as number;
    if (code > 0xffff) index++;
    else if (code >= 0xd800 && (code < 0xe000 || code >= 0xfffe)) return FAILED;
    if (code >= 0x80) at = wide(code, at);
    else if (marked[code] === 0) out[at++] = code;
    else {
      const escaped = escapes?.[text.charAt(index)];
      if (escaped === undefined) return FAILED;
      at = raw(escaped, at);
    }
  }
  return at;
}

const IN_JSON = marking((character) => JSON.stringify(character).length > 3);

export function string(text: string, start: number): number {
  const end = plain(text, start + 1, IN_JSON);
  if (end === FAILED) return raw(JSON.stringify(text), start);
  const out = bytes;
  out[start] = 0x22;
  out[end] = 0x22;
  return end + 1;
}

/** UTF-8 for a character that is not ASCII. */
function wide(code: number, start: number): number {
  let at = start;
  isAscii = false;
  if (code < 0x800) bytes[at++] = 0xc0 | (code >> 6);
  else {
    if (code > 0xffff) bytes[at++] = 0xf0 | (code >> 18);
    bytes[at++] = code > 0xffff ? 0x80 | ((code >> 12) & 0x3f) : 0xe0 | (code >> 12);
    bytes[at++] = 0x80 | ((code >> 6) & 0x3f);
  }
  bytes[at] = 0x80 | (code & 0x3f);
  return at + 1;
}

function digits(whole: number, start: number): number {
  const out = bytes;
  let end = start + 1;
  for (let power = 10; power <= whole; power *= 10) end++;
  for (let at = end, rest = whole; at > start; rest = (rest / 10) | 0) out[--at] = 0x30 + (rest % 10);
  return end;
}

/**
 * Writes a number as JSON does. JavaScript's search for the shortest digits is slow, and most numbers need none: no two
 * decimals of up to 15 digits are the same double, so one that gives this double back is the shortest.
 */
export function number(value: number, start: number): number {
  const size = Math.abs(value);
  const scaled = Math.round(size * 1e4);
  if (!(size < 1e9) || scaled / 1e4 !== size) return raw(Number.isFinite(value) ? `${value}` : 'null', start);
  const out = bytes;
  const whole = size | 0;
  let at = start;
  if (value < 0) out[at++] = 0x2d;
  at = digits(whole, at);
  let rest = (scaled - whole * 1e4) | 0;
  if (rest > 0) out[at++] = 0x2e;
  for (; rest > 0; rest = (rest % 1000) * 10) out[at++] = 0x30 + ((rest / 1000) | 0);
  return at;
}

/** The records of a list repeat their keys. So this keeps the bytes that `write` last gave for a key, if they fit 8 words. */
export function keyWriter(write: Write<string>): Write<string> {
  const keys: (string | undefined)[] = new Array(1024).fill(undefined);
  const lengths = new Uint8Array(keys.length);
  const words = new Int32Array(keys.length * 8);
  const out = view;
  let turn = 0;
  const writeNew = (key: string, at: number, slot: number): number => {
    const end = write(key, at);
    if (key.length > 32 || end - at > 32) return end;
    for (let index = at; index < end; index++) if (out.getUint8(index) >= 0x80) return end;
    keys[slot] = key;
    lengths[slot] = end - at;
    for (let word = 0; at + word * 4 < end; word++) words[slot * 8 + word] = out.getInt32(at + word * 4, true);
    return end;
  };
  return (key, at) => {
    // Keys such as createdAt and createdBy get the same number, so each number has two slots.
    let slot = ((key.charCodeAt(0) & 0x1f) << 5) | ((key.length & 0xf) << 1);
    if (keys[slot] !== key && keys[++slot] !== key) {
      turn ^= 1;
      return writeNew(key, at, slot - turn);
    }
    const end = at + (lengths[slot] as number);
    for (let to = at, from = slot * 8; to < end; to += 4) out.setInt32(to, words[from++] as number, true);
    return end;
  };
}

export function boolean(value: boolean, at: number): number {
  // These spell "true" and "fals".
  view.setInt32(at, value ? 0x74727565 : 0x66616c73);
  bytes[at + 4] = 0x65;
  return at + (value ? 4 : 5);
}
