import type { HTTPException } from 'hono/http-exception';
import { ErrResponse, isErrorStatus } from '../errors/err-response.js';

/** The bodies that Hono's own middleware gives its refusals. They say no more than the status does. */
const STOCK_BODY = /^(?:Bad Request|Unauthorized|Forbidden|Payload Too Large|)$/;

const isException = (error: unknown): error is HTTPException => typeof Object(error).getResponse === 'function';

async function hasOwnBody(response: Response): Promise<boolean> {
  if (!response.body) return false;
  if (!response.headers.get('content-type')?.startsWith('text/plain')) return true;
  // Only the start is read, since the body may be a stream without end.
  const reader = (response.clone().body as ReadableStream<Uint8Array>).getReader();
  const { value } = await reader.read();
  reader.cancel().catch(() => {});
  return !STOCK_BODY.test(new TextDecoder().decode(value));
}

/** The response of an HTTPException that is a whole answer: one that is no error, such as a redirect, or has a body. */
export async function carriedResponse(error: unknown): Promise<Response | undefined> {
  if (!isException(error)) return undefined;
  try {
    if (!isErrorStatus(error.status)) return error.getResponse();
    return error.res && (await hasOwnBody(error.res)) ? error.getResponse() : undefined;
  } catch {
    // Its body was already read, or has failed. The exception is then answered and logged as any other error.
    return undefined;
  }
}

/** The status, message and headers of an HTTPException. */
export function exceptionError(error: unknown): ErrResponse | undefined {
  if (!isException(error) || !isErrorStatus(error.status)) return undefined;
  const own = error.res?.headers ?? new Headers();
  const headers = Object.fromEntries([...own].filter(([name]) => !/^content-(?:type|length)$/.test(name)));
  return new ErrResponse(error.status, error.message, { headers: { ...headers, 'set-cookie': own.getSetCookie() } });
}
