import type { Reply } from '../contract/reply.js';
import type { HeaderValue, Transport } from '../transport/transport.js';
import type { KeptAnswer } from './entry.js';

/** The most bytes of an answer that are kept. */
export const LONGEST_KEPT: number = 2 ** 20;

export type HeaderList = ReadonlyMap<string, HeaderValue>;

/** The response headers that are set so far. A cookie is for the one who was sent it, and is never kept. */
export function headersOf(transport: Transport): HeaderList {
  const headers = new Map<string, HeaderValue>();
  for (const name of transport.headerNames()) {
    const value = name === 'set-cookie' ? undefined : transport.getHeader(name);
    if (value !== undefined) headers.set(name, Array.isArray(value) ? value : String(value));
  }
  return headers;
}

/**
 * What a replay needs of a reply, unless it is a stream or too long. The headers that middleware and guards had set
 * `before` are left out, since those run again, and their request ids and CORS headers have to be the retry's own.
 */
export function keptOf({ status, headers, body }: Reply, before: HeaderList, now: HeaderList): KeptAnswer | undefined {
  if (typeof body === 'function' || Buffer.byteLength(body ?? '') > LONGEST_KEPT) return undefined;
  const changed = [...new Set([...before.keys(), ...now.keys()])]
    .filter((name) => String(before.get(name)) !== String(now.get(name)))
    .map((name) => [name, now.get(name) ?? []]);
  return {
    status,
    headers: { ...Object.fromEntries(changed), ...headers },
    body: body === undefined ? body : Buffer.from(body).toString('base64'),
    isText: typeof body === 'string',
  };
}

export function replayOf({ status, headers, body, isText }: KeptAnswer, transport: Transport): Reply {
  const own: Reply['headers'] = { 'idempotent-replayed': 'true' };
  for (const [name, value] of Object.entries(headers)) {
    if (typeof value === 'string') own[name] = value;
    else if (value.length > 0) transport.setHeader(name, value);
    else transport.removeHeader(name);
  }
  const bytes = body === undefined ? body : Buffer.from(body, 'base64');
  return { status, headers: own, body: isText ? bytes?.toString() : bytes };
}
