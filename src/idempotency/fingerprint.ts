// Stored entries hold these hashes, so a change to any of them needs a new format version.
import type { Hash } from 'node:crypto';
import type { Shape } from '../contract/shape.js';
import { inSlices, type Steps } from '../scheduling/slices.js';
import { NAMED_BRANCHES } from '../shape/mismatch.js';
import { slices } from '../transport/bytes.js';
import { hasDefaultText, isArrayBuffer, isBytes, isMap, isSet } from '../values/built-ins.js';
import { type Fields, isObject, isPlainObject } from '../values/data.js';

const HASHED_AT_ONCE = 2 ** 14;

const newHash = (): Hash => process.getBuiltinModule('node:crypto').createHash('sha256');

/** The hash of a list of texts. */
export const hashOf = (...parts: string[]): string => newHash().update(JSON.stringify(parts)).digest('base64url');

/** The fields of a query, whatever the order of their names and however they are escaped. */
export function queryFields(search: string): string[] {
  const plain = (text: string): string => {
    try {
      return encodeURIComponent(decodeURIComponent(text.replaceAll('+', ' ')));
    } catch {
      return text;
    }
  };
  const fields = search
    .slice(1)
    .split('&')
    .flatMap((field) => (field ? [field.split(/=(.*)/s, 2).map(plain)] : []));
  return fields.sort(([a = ''], [b = '']) => Number(a > b) - Number(a < b)).map((field) => field.join('='));
}

/** An object's kind and what it holds. A decoder's own classes may tell that only as JSON or as text. */
function partsOf(value: object): [kind: string, members: readonly unknown[]] {
  if (Array.isArray(value)) return ['list', value];
  if (isMap(value) || isSet(value)) return ['collection', [...value]];
  // In XML, the name of an element may choose the branch of a union, and the data shows that only by this mark.
  const named = (value as { [NAMED_BRANCHES]?: readonly Shape[] })[NAMED_BRANCHES];
  const members: unknown[] = named ? [named.map(({ xml }) => [xml?.name, xml?.namespace])] : [];
  if (!isPlainObject(value)) {
    const { toJSON } = value as { toJSON?: unknown };
    if (typeof toJSON === 'function') return ['json', [JSON.stringify(value)]];
    if (!hasDefaultText(value)) members.push(String(value));
  }
  for (const key of Object.keys(value).sort()) members.push(key, (value as Fields)[key]);
  return ['object', members];
}

async function absorbBytes(content: Blob, hash: Hash): Promise<void> {
  for await (const chunk of slices(content)) hash.update(chunk);
}

/** Each value is written with its kind and its length, so two different ones never give the same text. */
function* digest(data: unknown): Steps<string> {
  const hash = newHash();
  const waiting = [data];
  let text = '';
  while (waiting.length > 0) {
    const next = waiting.pop();
    const value = isBytes(next) || isArrayBuffer(next) ? new Blob([next]) : next;
    if (typeof value === 'string') text += JSON.stringify(value);
    else if (!isObject(value)) text += `${typeof value} ${value};`;
    else if (value instanceof Blob) {
      hash.update(`${text}bytes ${value.size};`);
      text = '';
      yield absorbBytes(value, hash);
    } else {
      const [kind, members] = partsOf(value);
      text += `${kind} ${members.length};`;
      for (const member of members) waiting.push(member);
    }
    if (text.length < HASHED_AT_ONCE) continue;
    hash.update(text);
    text = '';
    yield;
  }
  return hash.update(text).digest('base64url');
}

/** The hash of decoded data, whatever the order of an object's keys. A file counts by its content alone. */
export const hashOfData = async (data: unknown): Promise<string> => inSlices(digest(data));
