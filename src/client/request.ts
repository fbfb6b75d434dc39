import { randomMark, writeJson } from './json.js';

type Fields = Record<string, unknown>;

/** What a call takes, whatever its route. */
export interface Input {
  params?: Fields;
  query?: Fields;
  headers?: Fields;
  body?: unknown;
  idempotencyKey?: string;
  accept?: string;
  signal?: AbortSignal;
  onReset?: () => unknown;
}

export const JSON_TYPE = 'application/json';

const isBytes = (value: unknown): value is Blob | Uint8Array => value instanceof Blob || value instanceof Uint8Array;

const isNested = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !isBytes(value) && !('toJSON' in value);

const holdsBlob = (value: unknown): boolean =>
  isBytes(value) || (isNested(value) && Object.values(value).some(holdsBlob));

/** A value as a path, a query, a header or a form holds it. The server reads empty text as null where it may. */
const textOf = (value: unknown): string =>
  value instanceof Date ? value.toISOString() : String((value as Date | null)?.toJSON?.() ?? value ?? '');

/** Names each value inside an object with brackets, as in `lines[0][sku]`, going into those that `opens` chooses. */
function fieldsOf(fields: Fields, opens: (value: unknown) => boolean, parent?: string): [string, unknown][] {
  return Object.entries(fields).flatMap(([key, value]): [string, unknown][] => {
    if (value === undefined) return [];
    if (parent && /^$|[[\]]/.test(key)) throw new TypeError(`Brackets cannot hold the key "${key}" of ${parent}.`);
    const name = parent ? `${parent}[${key}]` : key;
    return isNested(value) && opens(value) ? fieldsOf(value, opens, name) : [[name, value]];
  });
}

/**
 * What holds no file goes as JSON, which keeps its types, its nulls and its empty lists. FormData could give such a part
 * its type only by making it a file, and would change the line ends in text.
 */
function multipart(body: Fields): Blob {
  const boundary = randomMark();
  const quote = (name: string): string => `"${name.replace(/["\r\n]/g, encodeURIComponent)}"`;
  const parts = fieldsOf(body, holdsBlob).flatMap(([name, value]) => {
    const [head, content] = isBytes(value)
      ? [`; ${fileName(value)}\r\nContent-Type: ${(value as Blob).type || 'application/octet-stream'}`, value]
      : isNested(value)
        ? [`\r\nContent-Type: ${JSON_TYPE}`, writeJson(value)]
        : ['', textOf(value)];
    return [`--${boundary}\r\nContent-Disposition: form-data; name=${quote(name)}${head}\r\n\r\n`, content, '\r\n'];
  });
  return new Blob([...parts, `--${boundary}--\r\n`], { type: `multipart/form-data; boundary=${boundary}` });
}

const fileName = (blob: Blob | Uint8Array): string =>
  `filename*=UTF-8''${encodeURIComponent((blob as File).name || 'blob').replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`)}`;

function bodyOf(body: unknown, headers: Headers): RequestInit['body'] {
  if (body === undefined) return null;
  if (body instanceof Blob && (body as File).name) headers.set('content-disposition', `attachment; ${fileName(body)}`);
  if (isBytes(body) || body instanceof FormData || body instanceof URLSearchParams) return body;
  if (holdsBlob(body)) return multipart(body as Fields);
  if (!headers.has('content-type')) headers.set('content-type', JSON_TYPE);
  return typeof body === 'string' && !headers.get('content-type')?.includes('json') ? body : writeJson(body);
}

/** The request for a call. `search` replaces the input's query, as the link to a next page does. */
export function requestFor(baseUrl: string, key: string, input: Input, headers: Headers, search?: string): Request {
  const [method, path = ''] = key.split(/ +(.*)/);
  const filled = path.replace(/\{([^}]+)\}/g, (_, name: string) => {
    const text = textOf(input.params?.[name]);
    // No escape keeps a URL from resolving these, so the request would reach another route.
    if (/^\.{0,2}$/.test(text)) throw new TypeError(`params.${name} of ${key} cannot be missing, empty, "." or "..".`);
    return encodeURIComponent(text);
  });
  const query =
    search ??
    `${new URLSearchParams(fieldsOf(input.query ?? {}, isNested).map(([name, value]): [string, string] => [name, textOf(value)]))}`;
  for (const [name, value] of [
    ...Object.entries(input.headers ?? {}),
    ['idempotency-key', input.idempotencyKey] as const,
  ]) {
    if (value !== undefined) headers.set(name, textOf(value));
  }
  const url = baseUrl.replace(/\/$/, '') + filled + (query && `?${query}`);
  return new Request(url, { method, body: bodyOf(input.body, headers), headers, signal: input.signal });
}
