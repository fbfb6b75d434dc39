import { isXmlName, XSI } from '../../content-type/xml-names.js';
import type { Limits } from '../../contract/options.js';
import { pastLimit } from '../../errors/refusals.js';
import { GrowingList } from '../growing-list.js';

/** The kinds of entry. That of a closed element is the number of entries that it covers. */
const OPEN = 0;
export const TEXT = -1;
/** This and the kinds below it take two entries, a name and a value. */
export const ATTRIBUTE = -2;
export const NAMESPACE = -3;
const NIL = -4;
const NOT_NIL = -5;

const NAME_SLOTS = 64;

export const hasWords = (text: string): boolean => /[^ \t\n\r]/.test(text);

/** Whether work on these entries should pause, which it does once in every 2,048. */
export const spansPause = (from: number, to: number): boolean => from >>> 11 !== to >>> 11;

/**
 * A document's elements, attributes and texts as one list in document order, with the root at 0. A body can hold a
 * million elements, and an object for each would take several times the memory.
 */
export class XmlTree {
  readonly #strings: GrowingList<string>;
  #kinds: Int32Array = new Int32Array(256);
  readonly #open: number[] = [];
  #lastClosed = 0;
  readonly #names: string[] = new Array(NAME_SLOTS);
  /** Those beside `xsi:nil`, which needs no declaration. */
  #nilNames: Set<string> | undefined;
  readonly #limits: Limits;

  /** `shareRead` tells how much of the document has been read, where that is known. */
  constructor(limits: Limits, shareRead?: () => number) {
    this.#strings = new GrowingList(shareRead);
    this.#limits = limits;
  }

  get length(): number {
    return this.#strings.length;
  }

  #add(kind: number, string: string): void {
    const at = this.length;
    this.#strings.push(string);
    if (at === this.#kinds.length) {
      const kinds = new Int32Array(at * 4);
      kinds.set(this.#kinds);
      this.#kinds = kinds;
    }
    this.#kinds[at] = kind;
  }

  /** Gives an earlier copy of a name, if one is at hand. V8 searches its table of keys for each copy that becomes a key. */
  #shared(name: string): string {
    const { length } = name;
    const slot = (name.charCodeAt(0) * 7 + name.charCodeAt(length - 1) + length * 11) % NAME_SLOTS;
    if (this.#names[slot] !== name) this.#names[slot] = name;
    return this.#names[slot] as string;
  }

  open(name: string): void {
    this.#open.push(this.length);
    this.#add(OPEN, this.#shared(name));
  }

  addAttribute(name: string, value: string): void {
    const isPrefix = name.startsWith('xmlns:');
    if (isPrefix && value === XSI && name !== 'xmlns:xsi') {
      this.#nilNames = (this.#nilNames ?? new Set<string>()).add(`${name.slice(6)}:nil`);
      if (this.#nilNames.size > this.#limits.fields) {
        throw pastLimit(this.#limits, 'fields', 'The document, in its prefixes for xsi,');
      }
    }
    this.#add(isPrefix || name === 'xmlns' ? NAMESPACE : ATTRIBUTE, name);
    this.#add(ATTRIBUTE, value);
  }

  /** Only now is it known which attribute means nil, since a prefix may be declared after its use. */
  endAttributes(): void {
    for (let at = (this.#open[this.#open.length - 1] as number) + 1; at < this.length; at += 2) {
      const name = this.string(at);
      if (name !== 'xsi:nil' && !this.#nilNames?.has(name)) continue;
      this.#kinds[at] = /^\s*(?:true|1)\s*$/.test(this.string(at + 1)) ? NIL : NOT_NIL;
    }
  }

  addText(text: string): void {
    this.#add(TEXT, text);
  }

  close(): number {
    this.#lastClosed = this.#open.pop() as number;
    this.#kinds[this.#lastClosed] = this.length - this.#lastClosed;
    return this.#lastClosed;
  }

  undoClose(): void {
    this.#kinds[this.#lastClosed] = OPEN;
  }

  /** Forgets some of the content of an element that is still open. Later entries move down. */
  drop(from: number, to: number): void {
    this.#kinds.copyWithin(from, to, this.length);
    this.#strings.remove(from, to);
    for (const [depth, at] of this.#open.entries()) if (at >= to) this.#open[depth] = at - (to - from);
  }

  kind(at: number): number {
    return this.#kinds[at] as number;
  }

  /** An element's or attribute's name, or a text. An attribute's value is the entry after its name. */
  string(at: number): string {
    return this.#strings.at(at);
  }

  isClosed(element: number): boolean {
    return element < this.length && this.kind(element) !== OPEN;
  }

  /** Gives the entry after a text, or after a closed element and all that it holds. */
  after(at: number): number {
    const kind = this.kind(at);
    return at + (kind > 0 ? kind : 1);
  }

  /** Gives the entry after an element's attributes. */
  content(element: number): number {
    let at = element + 1;
    while (at < this.length && this.kind(at) <= ATTRIBUTE) at += 2;
    return at;
  }

  isNil(element: number): boolean {
    for (let at = element + 1; at < this.length && this.kind(at) <= ATTRIBUTE; at += 2) {
      if (this.kind(at) === NIL) return true;
    }
    return false;
  }

  /** Gives the key that an element stands under. `<entry key="…">` is how a key that is no XML name is written. */
  key(element: number): string {
    const name = this.string(element);
    if (name !== 'entry') return name;
    for (let at = element + 1, end = this.content(element); at < end; at += 2) {
      if (this.string(at) === 'key' && !isXmlName(this.string(at + 1))) return this.string(at + 1);
    }
    return name;
  }

  /** Gives the text that stands directly in a closed element. */
  text(element: number): string {
    let text = '';
    let pieces: string[] | undefined;
    for (let at = this.content(element), end = this.after(element); at < end; at = this.after(at)) {
      if (this.kind(at) !== TEXT) continue;
      if (text === '') text = this.string(at);
      else if (!pieces) pieces = [this.string(at)];
      else if (pieces.push(this.string(at)) === 4096) text += pieces.splice(0).join('');
    }
    return pieces ? text + pieces.join('') : text;
  }

  hasOwnWords(element: number): boolean {
    for (let at = this.content(element), end = this.after(element); at < end; at = this.after(at)) {
      if (this.kind(at) === TEXT && hasWords(this.string(at))) return true;
    }
    return false;
  }

  /** Tells whether an element stands between two pieces of this one's text. */
  hasSplitText(element: number): boolean {
    let hasBegun = false;
    let isBroken = false;
    for (let at = this.content(element), end = this.after(element); at < end; at = this.after(at)) {
      if (this.kind(at) !== TEXT) isBroken = hasBegun;
      else if (hasWords(this.string(at))) {
        if (isBroken) return true;
        hasBegun = true;
      }
    }
    return false;
  }
}
