import { XMLParser } from 'fast-xml-parser';
import { isXmlName, XSI } from '../../content-type/xml-names.js';
import type { Fields } from '../../contract/data.js';
import { ErrResponse, quote } from '../../errors/err-response.js';
import { safeKey } from '../../errors/refusals.js';
import { withSplitText } from './split-text.js';

/** One node of fast-xml-parser's ordered tree: its name holds its children, or `#text` its text. */
type XmlNode = { ':@'?: Record<string, string>; '#text'?: string } & Record<string, unknown>;

/** No XML name starts with this. It keeps fast-xml-parser from refusing or renaming `constructor` and its like. */
const PREFIX = '$';
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: '@',
  parseTagValue: false,
  trimValues: false,
  processEntities: false,
  jPath: false,
  // The check before this has bounded the depth.
  maxNestedTags: Number.POSITIVE_INFINITY,
  transformTagName: (name) => (name.startsWith(PREFIX) ? name : PREFIX + name),
});

/** Rewrites a well-formed document to mean the same, without the things that fast-xml-parser misreads. */
function simplify(text: string): string {
  return (
    text
      .replace(/\r\n?/g, '\n')
      .replace(/<!--.*?-->|<\?.*?\?>|<!\[CDATA\[(.*?)\]\]>/gs, (_, data = '') =>
        data.replaceAll('&', '&amp;').replaceAll('<', '&lt;'),
      )
      // These two are letters in an XML name, and spaces to JavaScript.
      .replace(/[\u1680\ufeff]/g, (character) => `&#${character.charCodeAt(0)};`)
      // It gathers text a character at a time, at some 30 bytes each, but takes a CDATA section whole.
      .replace(/<[^<]{2048,}/g, (tagAndText) => {
        const [tag = ''] = /^(?:[^>"']+|"[^"]*"|'[^']*')*>/.exec(tagAndText) ?? [];
        return `${tag}<![CDATA[${tagAndText.slice(tag.length).replaceAll(']]>', ']]&gt;')}]]>`;
      })
  );
}

function resolve(text: string): string {
  if (!text.includes('&')) return text;
  return text.replace(/&(#x?)?(\w+);/g, (_, numeric, name) =>
    numeric ? String.fromCodePoint(Number.parseInt(name, numeric === '#' ? 10 : 16)) : (ENTITIES[name] ?? ''),
  );
}

const attributeValue = (raw: string): string => resolve(raw.replace(/[\t\n]/g, ' '));

function nameOf(node: XmlNode): string | undefined {
  for (const key in node) if (key.startsWith(PREFIX)) return key;
  return undefined;
}

export function add(fields: Fields, key: string, value: unknown): void {
  const earlier = Object.hasOwn(fields, safeKey(key)) ? fields[key] : undefined;
  // An element's own value is never a list, so a list here is one of repeats.
  if (Array.isArray(earlier)) earlier.push(value);
  else fields[key] = earlier === undefined ? value : [earlier, value];
}

/** The key that an element stands under. `<entry key="…">` is how a key that is no XML name is written. */
function takeKey(node: XmlNode, name: string): string {
  const attributes = node[':@'];
  const key =
    name === `${PREFIX}entry` && attributes?.['@key'] !== undefined ? attributeValue(attributes['@key']) : undefined;
  if (key === undefined || isXmlName(key)) return resolve(name.slice(PREFIX.length));
  delete attributes?.['@key'];
  return key;
}

export const hasWords = (text: string): boolean => /[^ \t\n]/.test(text);

/** A nil element has to be empty. With content it would read two ways. */
function nil(node: XmlNode, name: string): null {
  const content = node[name] as XmlNode[];
  if (!content.some((child) => nameOf(child) !== undefined || hasWords(child['#text'] ?? ''))) return null;
  const element = quote(resolve(name.slice(PREFIX.length)));
  throw new ErrResponse(400, `The element ${element} is marked as nil, but has content. Leave out one or the other.`);
}

/** Whether an element stands between two pieces of text. */
function isSplit(children: XmlNode[]): boolean {
  const isText = children.map((child) => nameOf(child) === undefined && hasWords(child['#text'] ?? ''));
  return children.slice(isText.indexOf(true), isText.lastIndexOf(true)).some((child) => nameOf(child) !== undefined);
}

const isTrue = (raw: string): boolean => /^\s*(?:true|1)\s*$/.test(raw);
const isDeclaration = (key: string): boolean => key === '@xmlns' || key.startsWith('@xmlns:');

function noteNilNames(attributes: [string, string][], nilNames: Set<string>): void {
  for (const [key, raw] of attributes)
    if (raw === XSI && key.startsWith('@xmlns:')) nilNames.add(`@${key.slice(7)}:nil`);
}

function elementValue(node: XmlNode, name: string, nilNames: Set<string>): unknown {
  let fields: Fields | undefined;
  const attributes = node[':@'];
  if (attributes) {
    const entries = Object.entries(attributes);
    noteNilNames(entries, nilNames);
    for (const [key, raw] of entries) {
      if (nilNames.has(key)) {
        if (isTrue(raw)) return nil(node, name);
      } else if (!isDeclaration(key)) {
        fields ??= {};
        fields[resolve(key)] = attributeValue(raw);
      }
    }
  }
  let text = '';
  let hasElements = false;
  for (const child of node[name] as XmlNode[]) {
    const childName = nameOf(child);
    if (childName === undefined) text += child['#text'] ?? '';
    else {
      hasElements = true;
      fields ??= {};
      add(fields, takeKey(child, childName), elementValue(child, childName, nilNames));
    }
  }
  if (!fields) return resolve(text);
  if (hasElements ? !hasWords(text) : text === '') return fields;
  add(fields, '#text', resolve(text));
  if (hasElements && isSplit(node[name] as XmlNode[])) withSplitText.add(fields);
  return fields;
}

/** An element with its children in order and its namespaces, which a target's `xml` keywords need. */
export class XmlElement {
  readonly name: string;
  readonly attributes: Map<string, string> = new Map();
  /** The namespaces that it declares, by prefix. */
  readonly namespaces: Map<string, string> | undefined;
  readonly isNil: boolean = false;
  readonly #node: XmlNode;
  readonly #key: string;
  readonly #nilNames: Set<string>;
  #children: XmlElement[] | undefined;

  constructor(node: XmlNode, nilNames: Set<string>) {
    this.#node = node;
    this.#key = nameOf(node) as string;
    this.#nilNames = nilNames;
    this.name = resolve(this.#key.slice(PREFIX.length));
    const entries = Object.entries(node[':@'] ?? {});
    noteNilNames(entries, nilNames);
    for (const [key, raw] of entries) {
      if (nilNames.has(key)) this.isNil ||= isTrue(raw);
      else if (isDeclaration(key)) {
        this.namespaces ??= new Map();
        this.namespaces.set(resolve(key.slice('@xmlns:'.length)), attributeValue(raw));
      } else this.attributes.set(resolve(key.slice(1)), attributeValue(raw));
    }
  }

  get #content(): XmlNode[] {
    return this.#node[this.#key] as XmlNode[];
  }

  get children(): XmlElement[] {
    this.#children ??= this.#content.filter(nameOf).map((child) => new XmlElement(child, this.#nilNames));
    return this.#children;
  }

  get text(): string {
    return resolve(this.#content.map((child) => child['#text'] ?? '').join(''));
  }

  hasSplitText(): boolean {
    return isSplit(this.#content);
  }

  takeKey(): string {
    const key = takeKey(this.#node, this.#key);
    if (key !== this.name) this.attributes.delete('key');
    return key;
  }

  /** Its value where no keyword applies. */
  value(): unknown {
    return elementValue(this.#node, this.#key, this.#nilNames);
  }
}

/** The root element of a well-formed document. */
export function rootElement(text: string): XmlElement {
  const nodes = parser.parse(simplify(text)) as XmlNode[];
  return new XmlElement(nodes.find(nameOf) as XmlNode, new Set(['@xsi:nil']));
}
