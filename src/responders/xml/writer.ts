import { memoize } from '../../content-type/memoize.js';
import { isXmlName, XSI } from '../../content-type/xml-names.js';
import type { Fields } from '../../contract/data.js';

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
const ITEM = tagsFor('item');

export class XmlWriter {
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

  /** `margin` is the line break and spaces before this element, or empty without indentation. */
  element(tags: Tags, value: unknown, margin: string): string {
    if (typeof value === 'string') return tags.open + elementText(value) + tags.close;
    if (isNil(value)) {
      this.#usesNil = true;
      return `${tags.start} xsi:nil="true"/>`;
    }
    if (typeof value !== 'object') return tags.open + value + tags.close;
    const inner = this.inside(margin);
    let content = '';
    if (Array.isArray(value)) {
      for (const member of value) content += inner + this.element(ITEM, member, inner);
    } else {
      for (const key in value) {
        // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 removes this form of the check inside for-in
        if (!Object.prototype.hasOwnProperty.call(value, key)) continue;
        const field = (value as Fields)[key];
        if (field !== undefined) content += inner + this.element(tagsFor(key), field, inner);
      }
    }
    return tags.open + (content && content + margin) + tags.close;
  }
}

export type WriteElement = (writer: XmlWriter, tags: Tags, value: unknown) => string;

/** One element that stands by itself: it declares the `xsi` prefix where it uses it. */
export function writeXmlElement(name: string, data: unknown, indent = 0, write?: WriteElement): string {
  const writer = new XmlWriter(indent);
  const tags = tagsFor(name);
  return writer.declaringNil(tags, write ? write(writer, tags, data) : writer.element(tags, data, indent ? '\n' : ''));
}
