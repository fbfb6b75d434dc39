import { ErrResponse, quote } from '../../errors/err-response.js';
import { safeKey } from '../../errors/refusals.js';
import type { Steps } from '../../scheduling/slices.js';
import { Unreadable } from '../../shape/scalars.js';
import type { Fields } from '../../values/data.js';
import { setField } from '../../values/small-objects.js';
import { ATTRIBUTE, hasWords, spansPause, TEXT, type XmlTree } from './tree.js';

export function add(fields: Fields, key: string, value: unknown): void {
  const earlier = Object.hasOwn(fields, safeKey(key)) ? fields[key] : undefined;
  // An element's own value is never a list, so a list here is one of repeats.
  if (Array.isArray(earlier)) earlier.push(value);
  else setField(fields, key, earlier === undefined ? value : [earlier, value]);
}

/** A nil element has to be empty. With content it would read two ways. */
export function nilWithContent(name: string): ErrResponse {
  const message = `The element ${quote(name)} is marked as nil, but has content. Leave out one or the other.`;
  return new ErrResponse(400, message);
}

function nil(tree: XmlTree, element: number): null {
  for (let at = tree.content(element); at < tree.after(element); at++) {
    if (tree.kind(at) !== TEXT || hasWords(tree.string(at))) throw nilWithContent(tree.string(element));
  }
  return null;
}

/** An element's attributes as fields. `key` is what it stands under: an attribute that gave that is no field. */
export function attributeFields(tree: XmlTree, element: number, key: string): Fields | undefined {
  let fields: Fields | undefined;
  for (let at = element + 1, end = tree.content(element); at < end; at += 2) {
    const name = tree.string(at);
    if (tree.kind(at) !== ATTRIBUTE || (name === 'key' && key !== tree.string(element))) continue;
    fields ??= {};
    fields[`@${name}`] = tree.string(at + 1);
  }
  return fields;
}

/**
 * Gives the `#text` of an element. Text that was joined from both sides of a child has lost that child's words, so it is
 * an error that still carries the text. The XML dialect refuses it where `#text` is declared, and takes the text elsewhere.
 */
export function ownText(text: string, isSplit: boolean): string | Unreadable {
  return isSplit ? new Unreadable('An element stands inside this text, which would lose words', text) : text;
}

/** Finishes an element whose children are in `fields`. Among children, text counts only if it has words. */
function withText(
  tree: XmlTree,
  element: number,
  fields: Fields | undefined,
  hasElements: boolean,
  hasTarget: boolean,
): unknown {
  if (hasElements && !tree.hasOwnWords(element)) return fields;
  const text = tree.text(element);
  if (!fields) return text;
  if (text !== '') add(fields, '#text', ownText(text, hasTarget && hasElements && tree.hasSplitText(element)));
  return fields;
}

function valueAtOnce(tree: XmlTree, element: number, key: string, hasTarget: boolean): unknown {
  const end = tree.after(element);
  if (end === element + 2 && tree.kind(element + 1) === TEXT) return tree.string(element + 1);
  if (tree.isNil(element)) return nil(tree, element);
  let fields = attributeFields(tree, element, key);
  let hasElements = false;
  for (let at = tree.content(element); at < end; at = tree.after(at)) {
    if (tree.kind(at) === TEXT) continue;
    const name = tree.key(at);
    hasElements = true;
    fields ??= {};
    add(fields, name, valueAtOnce(tree, at, name, hasTarget));
  }
  return withText(tree, element, fields, hasElements, hasTarget);
}

/**
 * Gives an element's value where no keyword applies. Without a target nothing converts it, so it then holds no errors.
 * Only the few elements that span a pause pay for a generator.
 */
export function* plainValue(tree: XmlTree, element: number, key: string, hasTarget: boolean): Steps<unknown> {
  const end = tree.after(element);
  if (!spansPause(element, end) || tree.isNil(element)) return valueAtOnce(tree, element, key, hasTarget);
  let fields = attributeFields(tree, element, key);
  let hasElements = false;
  for (let at = tree.content(element); at < end; at = tree.after(at)) {
    const pauses = spansPause(at, tree.after(at));
    if (pauses) yield;
    if (tree.kind(at) === TEXT) continue;
    const name = tree.key(at);
    hasElements = true;
    fields ??= {};
    add(fields, name, pauses ? yield* plainValue(tree, at, name, hasTarget) : valueAtOnce(tree, at, name, hasTarget));
  }
  return withText(tree, element, fields, hasElements, hasTarget);
}
