import type { Shape } from '../../contract/shape.js';
import { quote } from '../../errors/err-response.js';
import { fieldName, fieldsNamed } from '../../shape/field-names.js';
import { Unreadable } from '../../shape/scalars.js';
import { alternatives, canBe, isClosed, memberAt, passesEmpty } from '../../shape/shape.js';
import { type Fields, isPlainObject } from '../../values/data.js';

export const isAttribute = (key: string): boolean => key.startsWith('@');

export const twoKinds = (one: string, other: string): string =>
  `Expected one kind of element in this list, received ${quote(one)} and ${quote(other)}`;

export const fieldsFilled = (element: unknown, record: Shape): number =>
  isPlainObject(element) ? fieldsNamed(record, Object.keys(element), true).size : 0;

/**
 * The name of undeclared children that look more like the records than the element around them does, as in
 * `<orders id="b7"><order id="1"/>…`. A record's own undeclared parts, such as an order's customer, must not count.
 */
function likelierRecords(element: Fields, record: Shape, isOutermost: boolean): string | undefined {
  const isField = (key: string): boolean => fieldsNamed(record, [key], true).size > 0;
  const own = fieldsFilled(element, record);
  const fillsByAttributes = Object.keys(element).filter(isField).every(isAttribute);
  return Object.keys(element).find((key) => {
    const isRepeated = Array.isArray(element[key]);
    if (isField(key) || !(isRepeated || fillsByAttributes || key === 'item')) return false;
    const winsTie = isOutermost && (key === 'item' || (isRepeated && fillsByAttributes));
    return [element[key]].flat().some((child) => fieldsFilled(child, record) >= (winsTie ? own : own + 1));
  });
}

/**
 * The members of an element where a list is declared. A single element may be the one record, or one more wrapper, as
 * in `<export><items><item>`. Taking a wrapper for the record would lose every row in it.
 */
export function listMembers(value: unknown, list: Shape): unknown {
  const members = unwrapList(value, list);
  const record = memberAt(list, 0);
  const options = alternatives(record);
  if (Array.isArray(value) || options.length === 0 || !options.every(isClosed)) return members;
  if (Array.isArray(members) && members.length !== 1) return members;
  const only: unknown = Array.isArray(members) ? members[0] : members;

  if (typeof only === 'string' && only.trim() === '' && isPlainObject(value) && options.some(passesEmpty)) {
    // Our own output names every member `item`.
    const name = Object.keys(value).find((key) => !isAttribute(key)) ?? 'item';
    if (name === 'item') return members;
    return new Unreadable(
      `The empty ${quote(name)} reads two ways: as no records, or as one of defaults. Leave it out`,
    );
  }
  if (!isPlainObject(only)) return members;
  if (fieldsFilled(only, record) === 0) {
    const children = Object.keys(only).filter((key) => !isAttribute(key));
    const holdsElements = children.length === 1 && [only[children[0] ?? '']].flat().some(isPlainObject);
    return holdsElements && only !== value ? listMembers(only, list) : members;
  }
  const rival = likelierRecords(only, record, only === value);
  if (rival === undefined) return members;
  return new Unreadable(
    `This reads two ways: as one record, or as a list of ${quote(rival)}. Send the records in an element that holds nothing else`,
  );
}

/**
 * Takes off one wrapper. `<tags><tag>a</tag></tags>` is a wrapper around them, while
 * `<items><sku>7</sku></items>` is itself the one member, if members have a field `sku`.
 */
function unwrapList(value: unknown, list: Shape): unknown {
  if (!isPlainObject(value)) return value;
  const member = memberAt(list, 0);
  const objects = alternatives(member).filter((shape) => shape.kind === 'object');
  const declared = (key: string): Shape | undefined =>
    objects.map((shape) => shape.fields?.get(fieldName(shape, key, true) ?? key)?.shape).find(Boolean);
  const takesAnyKey = objects.some((shape) => shape.member);
  const [name, ...others] = Object.keys(value).filter((key) => !isAttribute(key) || declared(key));
  if (name === undefined) return takesAnyKey || member.kind === 'any' ? value : [];
  if (others.length > 0) {
    const holdsNoField =
      objects.some((shape) => shape.fields?.size) && !takesAnyKey && ![name, ...others].some(declared);
    return holdsNoField ? new Unreadable(twoKinds(name, others[0] ?? '')) : value;
  }
  if (name === '#text' || isAttribute(name)) return value;

  const content = value[name];
  const field = declared(name);
  const holdsText = (Array.isArray(content) ? content : [content]).every(
    (each) => typeof each === 'string' && each.trim() !== '',
  );
  const onlyObjects = objects.length > 0 && objects.length === alternatives(member).length;
  if (onlyObjects && holdsText && (field || takesAnyKey)) return value;
  const isMemberField = field !== undefined && name !== 'item';
  if (isMemberField && (content === '' || content === null || canBe(field, 'object') || canBe(field, 'list'))) {
    return value;
  }
  return Array.isArray(content) ? content : [content];
}
