import type { Context } from 'hono';

/** Before 4.8, `c.res` is a stand-in 404 until there is an answer, and `c.header()` keeps its headers apart from it. */
const keepsHeadersApart = (c: Context): boolean => !c.finalized && c.res.status === 404;

/** What such a Hono would answer now. Making a response is the only way to see the headers that it keeps apart. */
function preview(c: Context): { status: number; headers: Headers } {
  // The first append moves them to a store from which they can still be removed after a response was made.
  c.header('x-renderbind', '', { append: true });
  c.header('x-renderbind', undefined);
  const direct = c.res.headers;
  // The type is the stand-in's own. The cookies would be copied into that store once more by each response.
  direct.delete('content-type');
  const cookies = direct.getSetCookie();
  direct.delete('set-cookie');
  const made = c.newResponse(null);
  const headers = new Headers(made.headers);
  for (const cookie of cookies) for (const each of [direct, headers]) each.append('set-cookie', cookie);
  return { status: made.status, headers };
}

/** The response headers that are set so far, for reading. */
export function pendingHeaders(c: Context): Headers {
  return keepsHeadersApart(c) ? preview(c).headers : c.res.headers;
}

/** Hono shows what `c.status()` has set only in the responses that it makes. */
export function pendingStatus(c: Context): number {
  return (keepsHeadersApart(c) ? preview(c) : c.newResponse(null)).status;
}

export function removePendingHeader(c: Context, name: string): void {
  c.header(name, undefined);
  if (keepsHeadersApart(c)) c.res.headers.delete(name);
}
