// `res.end(text)` follows the text with an empty chunk, and so takes Node's slower vectored write. These send the same
// bytes in one plain write. bench/requests.js shows their worth.
import type { ServerResponse } from 'node:http';

const { write: NODE_WRITE, end: NODE_END } = process.getBuiltinModule('node:http').OutgoingMessage.prototype;

/** Middleware that has wrapped the response may count on seeing the body in `end`, and gets it there. */
const isUnwrapped = (res: ServerResponse): boolean => res.end === NODE_END && res.write === NODE_WRITE;

function endWithText(res: ServerResponse, text: string, length: string | undefined): ServerResponse {
  res.socket?.cork();
  // Text with one byte a character is ASCII, which Node can copy without encoding it.
  NODE_WRITE.call(res, text, Number(length) === text.length ? 'latin1' : 'utf8');
  res.socket?.uncork();
  return Reflect.apply(NODE_END, res, []);
}

/** Ends a response whose head is written. `length` is its Content-Length. */
export function endWith(res: ServerResponse, body: string | Uint8Array | undefined, length: string | undefined): void {
  if (typeof body === 'string' && isUnwrapped(res)) endWithText(res, body, length);
  else res.end(body);
}

/** The same where a framework calls `end`, after hooks that may have put another body in this one's place. */
export function expectEnd(res: ServerResponse, text: string, length: string | undefined): void {
  if (!isUnwrapped(res)) return;
  const end = (chunk?: unknown, encoding?: unknown, callback?: unknown): ServerResponse =>
    chunk === text && !encoding && !callback && res.headersSent
      ? endWithText(res, text, length)
      : Reflect.apply(NODE_END, res, [chunk, encoding, callback]);
  res.end = end;
}
