import { XML_NAMESPACE } from '../../content-type/xml-names.js';
import { type Fields, isPlainObject } from '../../contract/data.js';
import type { Scalar } from '../../contract/shape.js';
import { quote } from '../../errors/err-response.js';
import { safeKey } from '../../errors/refusals.js';
import { fieldName } from '../../shape/field-names.js';
import { readScalar, Unreadable } from '../../shape/scalars.js';
import { hasKeyAttribute, hasOwnText, membersAt, type Place, type Tag } from '../../shape/xml-layout.js';
import { withSplitText } from './split-text.js';
import { add, hasWords, type XmlElement } from './tree.js';

/** The namespaces in force, by prefix. Each element links to its parent's, so that none is ever copied. */
interface Scope {
  readonly own: ReadonlyMap<string, string>;
  readonly outer?: Scope;
}

const OUTERMOST: Scope = { own: new Map([['xml', XML_NAMESPACE]]) };

const within = ({ namespaces }: XmlElement, outer: Scope): Scope => (namespaces ? { own: namespaces, outer } : outer);

const lookUp = (prefix: string, scope: Scope | undefined): string | undefined =>
  scope && (scope.own.get(prefix) ?? lookUp(prefix, scope.outer));

/** The tag that a name stands for, whichever prefix the client chose. An attribute has no default namespace. */
function match(tags: readonly Tag[], sent: string, scope: Scope, isAttribute = false): Tag | undefined {
  const colon = sent.indexOf(':');
  const name = sent.slice(colon + 1);
  const namespace = colon >= 0 ? lookUp(sent.slice(0, colon), scope) : isAttribute ? '' : (lookUp('', scope) ?? '');
  return (
    tags.find((tag) => tag.name === name && tag.namespace === namespace) ??
    tags.find((tag) => tag.name === sent && !tag.declaresNamespace)
  );
}

function expected(tags: readonly Tag[], sent: string): Unreadable {
  const names = tags.map(
    (tag) => quote(tag.name) + (tag.declaresNamespace ? ` in the namespace ${tag.namespace}` : ''),
  );
  return new Unreadable(`Expected ${names.join(' or ')}, received ${quote(sent)}`);
}

const holds = (tag: Tag, kind: string): boolean => tag.shapes.some((shape) => shape.kind === kind);

/** `rivals` are the tags that could have stood here. Among several, the name says which type the text has. */
function read(element: XmlElement, tag: Tag, scope: Scope, rivals: readonly Tag[] = []): unknown {
  if (tag.isPlain || element.isNil) {
    const value = element.value();
    const [only, other] = tag.shapes;
    const isTyped = rivals.length > 1 && !other && /number|bigint|boolean|date/.test(only?.kind ?? '');
    return isTyped && typeof value === 'string' ? readScalar(value, only?.kind as Scalar, only?.integer) : value;
  }
  const { children, attributes, text } = element;
  const isObject = holds(tag, 'object');
  const mayBeText = tag.shapes.some(({ kind }) => kind !== 'object' && kind !== 'list');
  if (children.length === 0 && !(isObject && attributes.size > 0)) {
    if (mayBeText || (hasWords(text) && !holds(tag, 'list') && !tag.fields.has('#text'))) return element.value();
  }
  const isMember = (child: XmlElement, index: number): boolean =>
    match(membersAt(tag, index), child.name, within(child, scope)) !== undefined;
  const isList = holds(tag, 'list') && (!isObject || (attributes.size === 0 && children.every(isMember)));
  if (!isList) return isObject ? readObject(element, tag, scope) : element.value();
  const isField = (child: XmlElement): boolean => placeOf(tag, child.name, within(child, scope), false) !== undefined;
  if (children.length > 0 && children.every(isField))
    return new Unreadable('This reads two ways: as a list, or as fields');
  return hasWords(text)
    ? new Unreadable('Expected the members of a list, received text')
    : readList(element, tag, scope);
}

function readList({ children }: XmlElement, list: Tag, outer: Scope): unknown[] {
  const isOneKind = children.every(({ name }) => name === children[0]?.name);
  return children.map((child, index) => {
    const scope = within(child, outer);
    const tags = membersAt(list, index);
    const tag = match(tags, child.name, scope);
    if (tag) return read(child, tag, scope, tags);
    // Members that the keywords do not name may have any one name. A single one with unknown parts may be a wrapper.
    const [only] = tags as [Tag];
    if (!isOneKind || tags.length > 1 || only.isNamed || only.declaresNamespace) return expected(tags, child.name);
    const value = read(child, only, scope);
    const isStranger = (key: string): boolean => !key.startsWith('@') && !only.fields.has(key) && !only.others;
    const mayWrap = children.length === 1 && isPlainObject(value) && Object.keys(value).some(isStranger);
    return mayWrap ? expected(tags, child.name) : value;
  });
}

function placeOf(object: Tag, sent: string, scope: Scope, isAttribute: boolean): [string, Place, Tag] | undefined {
  let found: [string, Place, Tag] | undefined;
  for (const [key, place] of object.fields) {
    const tag = (place.form === 'attribute') === isAttribute ? match(place.tags, sent, scope, isAttribute) : undefined;
    if (tag?.declaresNamespace) return [key, place, tag];
    if (tag) found ??= [key, place, tag];
  }
  return found;
}

function placeValue({ form, nullable }: Place, values: unknown[]): unknown {
  if (form === 'repeated') return nullable && values.length === 1 && values[0] === null ? null : values;
  return values.length === 1 ? values[0] : new Unreadable(`Expected one value, received ${values.length}`);
}

/** A field that no keyword touches. It keeps the usual rules, by which an element that repeats is a list. */
const isUsual = (key: string, { form, tags }: Place): boolean =>
  form === 'element' && tags.every((tag) => tag.isPlain && tag.name === key && !tag.declaresNamespace);

function readObject(element: XmlElement, object: Tag, outer: Scope): Fields {
  const placed = new Map<string, unknown[]>();
  const strangers: [string, string | XmlElement][] = [];
  const put = (key: string, value: unknown): unknown => placed.get(key)?.push(value) ?? placed.set(key, [value]);
  for (const [name, value] of element.attributes) {
    const [key] = placeOf(object, name, outer, true) ?? [];
    if (key === undefined) strangers.push([`@${name}`, value]);
    else put(key, value);
  }
  for (const child of element.children) {
    const scope = within(child, outer);
    let found = placeOf(object, child.name, scope, false);
    const name = child.name === 'entry' && !hasKeyAttribute(found?.[2] ?? object.others) ? child.takeKey() : child.name;
    if (name !== child.name) {
      const place = object.fields.get(name);
      const tag = place?.form === 'attribute' ? undefined : place?.tags.find((each) => each.name === name);
      found = place && tag && [name, place, tag];
    }
    if (found) put(found[0], read(child, found[2], scope, found[1].tags));
    else strangers.push([name, child]);
  }

  const fields: Fields = {};
  for (const [key, values] of placed) {
    const place = object.fields.get(key) as Place;
    fields[safeKey(key)] = values.length > 1 && isUsual(key, place) ? values : placeValue(place, values);
  }
  // What stands under no XML name is left to the usual matching of names, where that cannot misread it.
  const refused = new Map<string, Unreadable>();
  for (const [name, sent] of strangers) {
    const key = object.shapes.map((shape) => fieldName(shape, name, true)).find((each) => each !== undefined);
    const place = key === undefined || placed.has(key) ? undefined : object.fields.get(key);
    const [tag = object.others, rival] = place?.tags ?? [];
    if (placed.has(name)) {
      refused.set(name, new Unreadable(`This reads two ways: ${quote(name)} was sent beside this field's XML form`));
    } else if (
      key !== undefined &&
      place &&
      (rival || tag?.declaresNamespace || (place.form === 'repeated' && !tag?.isPlain))
    ) {
      refused.set(key, expected(place.tags, name));
    } else if (typeof sent === 'string') add(fields, name, sent);
    else if (!tag || tag.isPlain) add(fields, name, sent.value());
    else if (Object.hasOwn(fields, name)) refused.set(name, new Unreadable('Expected one value, received several'));
    else fields[safeKey(name)] = read(sent, tag, within(sent, outer));
  }
  const { text, children } = element;
  const isOwnText =
    children.length === 0 && hasOwnText(object) && (text !== '' || object.fields.get('#text')?.required);
  if (isOwnText || hasWords(text)) add(fields, '#text', text);
  if (element.hasSplitText()) withSplitText.add(fields);
  for (const [key, refusal] of refused) fields[safeKey(key)] = refusal;
  return fields;
}

/** A document's value under the names of the target's fields. The root's name matters only to tell alternatives apart. */
export function shapedValue(root: XmlElement, tags: readonly Tag[]): unknown {
  const scope = within(root, OUTERMOST);
  const tag = tags.length === 1 ? tags[0] : match(tags, root.name, scope);
  return tag ? read(root, tag, scope, tags) : expected(tags, root.name);
}
