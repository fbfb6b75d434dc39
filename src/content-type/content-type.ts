import { parseMediaType } from './media-type.js';

function parse(text: string | null | undefined): string | undefined {
  return (typeof text === 'string' && parseMediaType(text).type) || undefined;
}

/**
 * The built-in content types, and the two questions that are asked of a header.
 *
 * @example
 * ContentType.is(ContentType.JSON, 'Application/JSON; charset=utf-8'); // true
 */
export const ContentType = Object.freeze({
  None: '',
  Default: '*/*',
  JSON: 'application/json',
  XML: 'text/xml',
  HTML: 'text/html',
  PlainText: 'text/plain',
  Form: 'multipart/form-data',
  URLEncoded: 'application/x-www-form-urlencoded',
  Data: 'application/octet-stream',
  EventStream: 'text/event-stream',
  NDJSON: 'application/x-ndjson',
  CSV: 'text/csv',
  /** The lower-case base type of a header value, or undefined where it holds none. */
  parse,
  /** Whether a header value has this base type, whatever its case and parameters. */
  is(type: string, text: string | null | undefined): boolean {
    return type === '' ? !text : parse(text) !== undefined && parse(text) === parse(type);
  },
});

/** The base type of a type given at set-up. It throws where there is none. */
export function requireType(text: unknown, what: string): string {
  const type = parse(text as string);
  if (!type) throw new TypeError(`${what} must be a content type such as application/json, not ${String(text)}.`);
  return type;
}

/** The base types of a list given at set-up. */
export function requireTypes(list: unknown, what: string): string[] {
  const types = typeof list === 'object' && list && Symbol.iterator in list ? [...(list as Iterable<unknown>)] : [];
  if (types.length === 0) throw new TypeError(`${what} must be a list of at least one content type.`);
  return [...new Set(types.map((type) => requireType(type, `Each of ${what}`)))];
}

/** Whether a list such as a route's `accepts` holds a type, by its name or by a wildcard. */
export function allowsType(allowed: readonly string[], type: string): boolean {
  return [type, `${type.split('/')[0]}/*`, ContentType.Default].some((each) => allowed.includes(each));
}
