import { XMLParser } from 'fast-xml-parser';
import type { Limits } from '../../contract/options.js';
import { XmlParser } from './parser.js';
import { XmlTree } from './tree.js';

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
      .replace(/<!--.*?-->|<\?.*?\?>|<!DOCTYPE(?:[^>"']|"[^"]*"|'[^']*')*>|<!\[CDATA\[(.*?)\]\]>/gs, (_, data = '') =>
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

function copy(node: XmlNode, tree: XmlTree): void {
  const name = nameOf(node);
  if (name === undefined) {
    tree.addText(resolve(node['#text'] ?? ''));
    return;
  }
  tree.open(resolve(name.slice(PREFIX.length)));
  const attributes = node[':@'];
  for (const key in attributes) tree.addAttribute(resolve(key.slice(1)), attributeValue(attributes[key] as string));
  tree.endAttributes();
  for (const child of node[name] as XmlNode[]) copy(child, tree);
  tree.close();
}

/** saxes checks the document, because fast-xml-parser, which builds its tree, accepts ill-formed and truncated input. */
export function readShort(text: string, limits: Limits): XmlTree {
  new XmlParser(limits).write(text).close();
  const tree = new XmlTree(limits);
  copy((parser.parse(simplify(text)) as XmlNode[]).find(nameOf) as XmlNode, tree);
  return tree;
}
