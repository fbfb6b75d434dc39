import { memoize } from '../content-type/memoize.js';
import { isXmlName, XSI } from '../content-type/xml-names.js';
import type { Fields } from '../contract/data.js';
import type { ItemWriter, Responder } from '../contract/responder.js';

const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>';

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
  return text.toWellFormed().replace(special, (character) => REFERENCES[character] ?? '\ufffd');
}

interface Tags {
  /** The start tag without its `>`. */
  readonly start: string;
  readonly open: string;
  readonly close: string;
}

const tagsFor = memoize((key): Tags => {
  const start = isXmlName(key) ? `<${key}` : `<entry key="${escapeXml(key, IN_ATTRIBUTE)}"`;
  return { start, open: `${start}>`, close: isXmlName(key) ? `</${key}>` : '</entry>' };
});
const ITEM = tagsFor('item');

class XmlWriter {
  usesNil = false;
  readonly #step: string;

  constructor(indent: number) {
    this.#step = ' '.repeat(indent);
  }

  /** `margin` is the line break and spaces before this element, or empty without indentation. */
  element(tags: Tags, value: unknown, margin: string): string {
    if (typeof value === 'string') {
      return tags.open + (MAY_NEED_ESCAPING.test(value) ? escapeXml(value, IN_TEXT) : value) + tags.close;
    }
    // As in JSON, a number that is not finite is null.
    if (value === null || value === undefined || (typeof value === 'number' && !Number.isFinite(value))) {
      this.usesNil = true;
      return `${tags.start} xsi:nil="true"/>`;
    }
    if (typeof value !== 'object') return tags.open + value + tags.close;
    const inner = margin && margin + this.#step;
    let content = '';
    if (Array.isArray(value)) {
      for (const member of value) content += inner + this.element(ITEM, member, inner);
    } else {
      for (const key of Object.keys(value)) {
        const field = (value as Fields)[key];
        if (field !== undefined) content += inner + this.element(tagsFor(key), field, inner);
      }
    }
    return tags.open + (content && content + margin) + tags.close;
  }
}

/** One element that stands by itself: it declares the `xsi` prefix where it uses it. */
function writeXmlElement(name: string, data: unknown, indent = 0): string {
  const writer = new XmlWriter(indent);
  const tags = tagsFor(name);
  const element = writer.element(tags, data, indent ? '\n' : '');
  return writer.usesNil ? `${tags.start} xmlns:xsi="${XSI}"${element.slice(tags.start.length)}` : element;
}

function rootName(subjects: readonly object[] = []): string {
  for (const subject of subjects) {
    const type: unknown = subject.constructor;
    const name: unknown = typeof type === 'function' ? (type as { xmlName?: unknown }).xmlName : undefined;
    if (name === undefined) continue;
    if (typeof name === 'string' && isXmlName(name)) return name;
    throw new TypeError(`The xmlName ${JSON.stringify(name)} is not an XML name without a prefix.`);
  }
  return 'response';
}

/** Writes any value as a well-formed document. */
export const xmlResponder: Responder = (value, { options, subjects }) =>
  XML_DECLARATION + (options.indent ? '\n' : '') + writeXmlElement(rootName(subjects), value, options.indent);

xmlResponder.items = (): ItemWriter => ({
  start: `${XML_DECLARATION}<response>`,
  end: '</response>',
  item: (data) => writeXmlElement('item', data),
});
