import { inTime } from '../../transport/in-time.js';

export const RETRY_MS = 250;
const PATIENCE_MS = 5000;

/** Whether Redis itself answered with this error, so that the command had no effect. Its errors start with a code. */
export function isRefusal(error: Error): boolean {
  return /^[A-Z]{3,} /.test(error.message);
}

/** Whether asking again would get the same refusal, unlike one from a Redis that is loading, busy or failing over. */
export function isLasting(error: Error): boolean {
  return /^(?:WRONGTYPE|NOPERM|NOAUTH|ERR) /.test(error.message);
}

/** Whether Redis only says that the key has another primary, which is no fault. */
export function isRedirection(error: Error): boolean {
  return /^(?:MOVED|ASK|UNBLOCKED) /.test(error.message);
}

/** A connection can go silent without closing, so nothing waits for Redis for ever. */
export function answered<T>(reply: Promise<T>, extraMs = 0): Promise<T> {
  return inTime(reply, PATIENCE_MS + extraMs);
}
