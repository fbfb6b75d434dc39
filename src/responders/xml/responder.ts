import { isXmlName } from '../../content-type/xml-names.js';
import type { ItemWriter, Responder } from '../../contract/responder.js';
import { membersAt, xmlLayout } from '../../shape/xml-layout.js';
import { generatedFor } from './generated.js';
import { OUTERMOST, opening, tagFor, writeShaped } from './shaped.js';
import { writeXmlElement } from './writer.js';

const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>';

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

/** Writes any value as a well-formed document, laid out by the `xml` keywords of the route's `returns`. */
export const xmlResponder: Responder = (value, { options: { indent }, subjects, shape }) => {
  const prolog = XML_DECLARATION + (indent ? '\n' : '');
  const layout = shape && xmlLayout(shape);
  if (!layout) {
    const write = shape && !indent ? generatedFor(shape).write : undefined;
    return prolog + writeXmlElement(rootName(subjects), value, indent, write);
  }
  const root = tagFor(value, layout);
  return prolog + writeShaped(root, root.isNamed ? root.name : rootName(subjects), value, OUTERMOST, indent);
};

xmlResponder.items = ({ shape }): ItemWriter => {
  const layout = shape && xmlLayout(shape);
  const plainItem = (data: unknown): string => writeXmlElement('item', data);
  if (!layout) return { start: `${XML_DECLARATION}<response>`, end: '</response>', item: plainItem };
  const root = tagFor([], layout);
  const { open, close, scope } = opening(root, root.name, [], OUTERMOST);
  let index = 0;
  const item = (data: unknown): string => {
    const tag = tagFor(data, membersAt(root, index++));
    return writeShaped(tag, tag.name, data, scope);
  };
  return { start: XML_DECLARATION + open, end: close, item: root.members.length > 0 ? item : plainItem };
};
