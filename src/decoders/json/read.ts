import type { Limits } from '../../contract/options.js';
import { ErrResponse } from '../../errors/err-response.js';
import { pastLimit } from '../../errors/refusals.js';
import type { Steps } from '../../scheduling/slices.js';
import { isSyntaxError } from '../../values/built-ins.js';
import type { Fields } from '../../values/data.js';
import { compacted } from '../../values/small-objects.js';
import { LONGEST_RUN, parseOrdinary } from './ordinary.js';
import { parseJson } from './piece.js';

/** About this many bytes go to JSON.parse at a time. */
const PIECE = LONGEST_RUN / 2;
/** Shorter JSON is parsed in one go. */
const LONG_JSON = 4 * PIECE;
const BLANK = /^[ \t\n\r]*$/;
const RECORD_START = /^,\s{0,40}\{\s{0,40}"[^"]{0,40}"/;

/** A list or object that has been opened in the text, and not yet closed. */
interface Open {
  readonly isList: boolean;
  readonly start: number;
  /** Where the members begin that are not yet in `value`. */
  from: number;
  lastComma: number;
  /**
   * Only one that is too long for a piece is built here, a list as its runs of members. The others are parsed with
   * their parent's members.
   */
  value?: unknown[][] | Fields;
  /** The key that it stands under, where it is built here and its parent is an object. */
  key: string;
  /** The text at `from` follows a member that was built here, so a comma or the end has to come next. */
  followsMember: boolean;
}

/**
 * Reads any JSON, as text or as valid UTF-8: a body, a row or a field. It gives what `parseJson` gives, and refuses in the same words, but it
 * can pause. `subject` begins a refusal.
 */
export function* readJson(json: string | Buffer, limits: Limits, subject?: string): Steps<unknown> {
  if (json.length < LONG_JSON) return parseJson(json.toString(), limits, subject);
  const cutter = new JsonCutter(typeof json === 'string' ? Buffer.from(json) : json, limits);
  try {
    return yield* cutter.parse();
  } catch (error) {
    if (!(isSyntaxError(error) || error instanceof ErrResponse)) throw error;
    // Of several faults, this finds the one that a short text is refused for, with its position in the whole text.
    parseJson(yield* cutter.withoutTaken(), limits, subject);
    throw error;
  }
}

/** Empty objects can make up much of a run's memory only where its members are very short. */
const compactedRun = (members: unknown[], bytes: number): unknown[] =>
  members.length * 16 > bytes ? members.map(compacted) : members;

/** A call takes only so many arguments, which a list of some hundred megabytes would pass. */
function joined(runs: unknown[][]): unknown[] {
  let list: unknown[] = [];
  for (let at = 0; at < runs.length; at += 8192) list = list.concat(...runs.slice(at, at + 8192));
  return list;
}

/** Cuts long lists and objects at their commas, parses a run of members at a time, and joins the results. */
class JsonCutter {
  readonly #bytes: Buffer;
  readonly #limits: Limits;
  readonly #open: Open[] = [];
  /** The runs of members that were parsed, as start, end and whether they are a list's. */
  readonly #taken: [number, number, boolean][] = [];
  /** A wrong guess wastes a parse, so guessing stops unless most guesses are right. */
  #guessesLeft = 4;

  constructor(bytes: Buffer, limits: Limits) {
    this.#bytes = bytes;
    this.#limits = limits;
  }

  *parse(): Steps<unknown> {
    const bytes = this.#bytes;
    for (let at = this.#scan(0); at < bytes.length; at = this.#scan(at + 1)) {
      const top = this.#open.at(-1) as Open;
      if (bytes[at] === 0x2c) {
        yield* this.#build();
        this.#take(top, at, false);
        yield;
        while (this.#takeByGuess(top)) yield;
        at = top.lastComma;
        continue;
      }
      if (bytes[at] !== (top.isList ? 0x5d : 0x7d)) throw new SyntaxError('The brackets do not match.');
      this.#take(top, at, true);
      this.#open.pop();
      const parent = this.#open.at(-1);
      const value = Array.isArray(top.value) ? joined(top.value) : top.value;
      if (!parent) {
        if (BLANK.test(this.#text(0, top.start)) && BLANK.test(this.#text(at + 1))) return value;
        throw new SyntaxError('There is text around the value.');
      }
      if (Array.isArray(parent.value)) parent.value.push([value]);
      else (parent.value as Fields)[top.key] = value;
      parent.from = at + 1;
      parent.followsMember = true;
      yield;
    }
    if (this.#open[0]?.value) throw new SyntaxError('The text ends early.');
    return parseJson(this.#text(0), this.#limits);
  }

  #text(start: number, end?: number): string {
    return this.#bytes.toString('utf8', start, end);
  }

  /** Goes on to the next comma that ends a piece, or to the end of something that is being built. */
  #scan(from: number): number {
    const bytes = this.#bytes;
    const open = this.#open;
    let top = open.at(-1);
    for (let at = from; at < bytes.length; at++) {
      const code = bytes[at];
      if (code === 0x22) {
        while (++at < bytes.length && bytes[at] !== 0x22) if (bytes[at] === 0x5c) at++;
      } else if (code === 0x2c && top) {
        if (at - top.from >= PIECE) return at;
        top.lastComma = at;
      } else if (code === 0x5b || code === 0x7b) {
        top = {
          isList: code === 0x5b,
          start: at,
          from: at + 1,
          lastComma: -1,
          value: undefined,
          key: '',
          followsMember: false,
        };
        if (open.push(top) > this.#limits.depth) throw pastLimit(this.#limits, 'depth');
      } else if (code === 0x5d || code === 0x7d) {
        if (top?.value) return at;
        open.pop();
        top = open.at(-1);
      }
    }
    return bytes.length;
  }

  /** Gives a value to everything that is open. Each joins its parent once it is closed. */
  *#build(): Steps<void> {
    for (const [depth, each] of this.#open.entries()) {
      if (each.value) continue;
      each.value = each.isList ? [] : {};
      const parent = this.#open[depth - 1];
      if (!parent) continue;
      if (parent.lastComma >= parent.from) this.#take(parent, parent.lastComma, false);
      if (parent.followsMember) throw new SyntaxError('A comma is missing.');
      // With null in the place of the child, what stands before it has to be a whole member.
      const slot = this.#parseRun(parent, `${this.#text(parent.from, each.start)}null`);
      each.key = Object.keys(slot)[0] as string;
      yield;
    }
  }

  #parseRun({ isList }: Open, run: string): object {
    return parseJson(isList ? `[${run}]` : `{${run}}`, this.#limits) as object;
  }

  /** Parses the members up to a comma or the closing bracket. */
  #take(open: Open, end: number, isLast: boolean): void {
    let run = this.#text(open.from, end);
    let start = open.from;
    let mayBeBlank = isLast && open.from === open.start + 1;
    if (open.followsMember) {
      const comma = run.indexOf(',');
      if (!BLANK.test(comma < 0 ? run : run.slice(0, comma))) throw new SyntaxError('A comma is missing.');
      mayBeBlank = comma < 0;
      run = run.slice(comma + 1);
      start += comma + 1;
    }
    if (!mayBeBlank && BLANK.test(run)) throw new SyntaxError('A member is missing.');
    const members = this.#parseRun(open, run);
    this.#add(open, members, start, end);
  }

  #add(open: Open, members: object, start: number, end: number): void {
    const { value } = open;
    open.from = end + 1;
    if (Array.isArray(value)) value.push(compactedRun(members as unknown[], end - start));
    else Object.assign(value as Fields, members);
    this.#taken.push([start, end, open.isList]);
    open.lastComma = end;
    open.followsMember = false;
  }

  /**
   * Takes a piece without scanning it. A run that starts at a member can only parse if it also ends after one, so a
   * wrong guess at the comma fails.
   */
  #takeByGuess(open: Open): boolean {
    if (this.#guessesLeft < 1) return false;
    const start = RECORD_START.exec(this.#bytes.toString('latin1', open.lastComma, open.lastComma + 128))?.[0];
    const ahead = this.#bytes.subarray(open.from, open.from + LONGEST_RUN);
    const length = ahead.indexOf(start ?? ',', PIECE, 'latin1');
    const run = ahead.subarray(0, Math.max(length, 0));
    if (run.every((byte) => byte <= 0x20)) return false;
    this.#guessesLeft--;
    const members = parseOrdinary(run, open.isList, this.#limits.depth - this.#open.length + 1);
    if (!members) return false;
    this.#guessesLeft += 1.25;
    this.#add(open, members, open.from, open.from + length);
    return true;
  }

  /** Gives the text with one small member in the place of each run that was parsed, so that its fault is found quickly. */
  *withoutTaken(): Steps<string> {
    // The message quotes the text just before the fault.
    const quotedFrom = (this.#taken.at(-1)?.[1] ?? 0) - 400;
    let text = '';
    let copied = 0;
    for (const [start, end, isList] of this.#taken) {
      if (end - start < 100 || end > quotedFrom) continue;
      const run = this.#text(start, end);
      const blank = run.replace(/[^\r\n]+/g, (line) => ' '.repeat(line.length));
      const filled = isList ? blank.replace(' ', '0') : blank.replace('    ', '"":0');
      if (filled !== blank && !BLANK.test(run)) {
        text += this.#text(copied, start) + filled;
        copied = end;
      }
      yield;
    }
    return text + this.#text(copied);
  }
}
