import { memoize } from '../../content-type/memoize.js';
import { isXmlName, XSI } from '../../content-type/xml-names.js';
import { FAILED, keyWriter, marking, number, plain, raw, room, written } from '../../payload/direct/scratch.js';
import { inRuns } from '../../payload/runs.js';
import type { Steps } from '../../scheduling/slices.js';
import { type Fields, isObject } from '../../values/data.js';
import { LongText } from '../long-text.js';

const REFERENCES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#9;',
  '\n': '&#10;',
  '\r': '&#13;',
};
const MAY_NEED_ESCAPING = /[&<>\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]/;
const IN_TEXT = /[&<>\0-\x08\x0b-\x1f\ufffe\uffff]/g;
const IN_ATTRIBUTE = /[&<>"\0-\x1f\ufffe\uffff]/g;

/** A character that XML cannot carry, even as a reference, becomes U+FFFD. */
function escapeXml(text: string, special: RegExp): string {
  const whole = text.toWellFormed();
  let escaped = '';
  let from = 0;
  special.lastIndex = 0;
  // This is `replace` with a function, but faster.
  for (; special.test(whole); from = special.lastIndex) {
    const at = special.lastIndex - 1;
    escaped += whole.slice(from, at) + (REFERENCES[whole.charAt(at)] ?? '\ufffd');
  }
  return escaped + whole.slice(from);
}

export const attributeText = (text: string): string => escapeXml(text, IN_ATTRIBUTE);
export const elementText = (text: string): string => (MAY_NEED_ESCAPING.test(text) ? escapeXml(text, IN_TEXT) : text);

/** As in JSON, a number that is not finite is null. */
export const isNil = (value: unknown): boolean =>
  value === null || value === undefined || (typeof value === 'number' && !Number.isFinite(value));

export interface Tags {
  /** The start tag without its `>`. */
  readonly start: string;
  readonly open: string;
  readonly close: string;
}

export const tagsFor: (key: string) => Tags = memoize((key): Tags => {
  const start = isXmlName(key) ? `<${key}` : `<entry key="${attributeText(key)}"`;
  return { start, open: `${start}>`, close: isXmlName(key) ? `</${key}>` : '</entry>' };
});
const writeOpen = keyWriter((key, at) => raw(tagsFor(key).open, at));
const writeClose = keyWriter((key, at) => raw(tagsFor(key).close, at));

const IN_ELEMENT = marking((character) => MAY_NEED_ESCAPING.test(character));

function writeText(text: string, at: number): number {
  const end = plain(text, at, IN_ELEMENT, REFERENCES);
  return end === FAILED ? raw(escapeXml(text, IN_TEXT), at) : end;
}

/** Stands for content that is written later. No document holds this character, which XML cannot carry. */
const GAP = '\0';

type WriteChild = (at: number) => string;

export class XmlWriter {
  /** Set while a large value is written, whose content is then left as a gap. */
  #leaveGap: ((values: readonly unknown[], write: WriteChild) => void) | undefined;
  #usesNil = false;
  readonly #step: string;

  constructor(indent: number) {
    this.#step = ' '.repeat(indent);
  }

  /** The margin of an element's children. */
  inside(margin: string): string {
    return margin && margin + this.#step;
  }

  /** The outermost element that was written, with the `xsi` prefix declared if it is used. */
  declaringNil({ start }: Tags, element: string): string {
    return this.#usesNil ? `${start} xmlns:xsi="${XSI}"${element.slice(start.length)}` : element;
  }

  /** The content of an element: what `write` gives for each of these values. */
  protected children(values: readonly unknown[], write: WriteChild): string {
    if (this.#leaveGap) {
      this.#leaveGap(values, write);
      return GAP;
    }
    let content = '';
    for (let at = 0; at < values.length; at++) content += write(at);
    return content;
  }

  /** Gives what `write` gives for a large value, in steps. `finish` gets the text up to its content, once that is written. */
  *large(write: () => string, finish: (start: string) => string): Steps<string | Uint8Array> {
    const text = new LongText();
    const { start, rest } = this.#open(write, text);
    yield* rest;
    return yield* text.whole(finish(start));
  }

  /** Writes the tags of a large value. `rest` adds its content and its end to the text. */
  #open(write: () => string, text: LongText): { start: string; rest: Steps<void> } {
    let content: Steps<void> | undefined;
    this.#leaveGap = (values, writeChild) => {
      content = this.#fill(values, writeChild, text);
    };
    const [start = '', end = ''] = write().split(GAP);
    this.#leaveGap = undefined;
    function* rest(): Steps<void> {
      if (content) yield* content;
      text.add(end);
    }
    return { start, rest: rest() };
  }

  #fill(values: readonly unknown[], write: WriteChild, text: LongText): Steps<void> {
    const addRun = (from: number, to: number): void => {
      for (let at = from; at < to; at++) text.add(write(at));
    };
    return inRuns(values, addRun, (at) => {
      const { start, rest } = this.#open(() => write(at), text);
      text.add(start);
      return rest;
    });
  }

  /** `margin` is the line break and spaces before this element, or empty without indentation. */
  element(tags: Tags, value: unknown, margin: string): string {
    if (isNil(value)) {
      this.#usesNil = true;
      return `${tags.start} xsi:nil="true"/>`;
    }
    if (!isObject(value)) return tags.open + (typeof value === 'string' ? elementText(value) : value) + tags.close;
    if (!this.#leaveGap) return tags.open + written((data, at) => this.#content(data, margin, at), value) + tags.close;
    const inner = this.inside(margin);
    const keys = Array.isArray(value) ? undefined : Object.keys(value);
    const values: unknown[] = Array.isArray(value) ? value : Object.values(value);
    const gap = this.children(values, (at) =>
      keys && values[at] === undefined ? '' : inner + this.element(tagsFor(keys?.[at] ?? 'item'), values[at], inner),
    );
    return tags.open + gap + margin + tags.close;
  }

  /** Puts all that stands between the tags of a list or an object into the buffer. */
  #content(value: object, margin: string, start: number): number {
    const inner = this.inside(margin);
    let at = start;
    let isEmpty = true;
    if (Array.isArray(value)) {
      isEmpty = value.length === 0;
      for (let index = 0; index < value.length; index++) at = this.#child('item', value[index], inner, at);
    } else {
      for (const key in value) {
        // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 removes this form of the check inside for-in
        const field = Object.prototype.hasOwnProperty.call(value, key) ? (value as Fields)[key] : undefined;
        if (field === undefined) continue;
        isEmpty = false;
        at = this.#child(key, field, inner, at);
      }
    }
    return isEmpty || margin === '' ? at : raw(margin, at);
  }

  #child(key: string, value: unknown, margin: string, start: number): number {
    let at = margin === '' ? start : room(raw(margin, start));
    if (isNil(value)) return room(raw(this.element(tagsFor(key), value, margin), at));
    at = room(writeOpen(key, at));
    if (typeof value === 'string') at = writeText(value, at);
    else if (typeof value === 'number') at = number(value, at);
    else at = typeof value === 'object' ? this.#content(value as object, margin, at) : raw(`${value}`, at);
    return room(writeClose(key, at));
  }
}

/** An element that stands by itself, ready to be written whole or in steps. */
export interface RootElement {
  readonly writer: XmlWriter;
  write(): string;
  /** Declares the `xsi` prefix in the element's text, or the start of it, where the element has used that prefix. */
  finish(xml: string): string;
}

export const wholeXml = ({ write, finish }: RootElement): string => finish(write());

/** Makes an element that is laid out by its data alone. */
export function plainElement(name: string, data: unknown, indent = 0): RootElement {
  const writer = new XmlWriter(indent);
  const tags = tagsFor(name);
  return {
    writer,
    write: () => writer.element(tags, data, indent ? '\n' : ''),
    finish: (xml) => writer.declaringNil(tags, xml),
  };
}
