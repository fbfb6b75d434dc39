import type { ErrorLogEntry } from '../contract/options.js';
import { ErrResponse } from './err-response.js';

function describe(error: unknown): string {
  const { inspect } = process.getBuiltinModule('node:util');
  if (!(error instanceof ErrResponse)) return inspect(error);
  const own = (error.statusCode >= 500 && error.stack) || error.message || error.statusText;
  return error.cause === undefined ? own : `${own}\ncaused by ${inspect(error.cause)}`;
}

/** A message can hold a client's text, which must not pass for another entry or drive a terminal. */
function format({ statusCode, code, error, ctx }: ErrorLogEntry, lineBreak: string): string {
  return `[renderbind] ${statusCode} ${code} ${ctx.method} ${ctx.path}: ${describe(error)}`.replace(
    /[\0-\x1f\x7f-\x9f\u2028\u2029]/g,
    (character) => (character === '\n' ? lineBreak : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`),
  );
}

/** The default `errors.log`: server errors go to stderr, with their stack. */
export function logServerErrors(entry: ErrorLogEntry): void {
  if (entry.statusCode >= 500) console.error(format(entry, '\n  '));
}

/**
 * A ready `errors.log` that prints every error on one line.
 *
 * @example
 * configure({ errors: { log: logToStdout } });
 */
export function logToStdout(entry: ErrorLogEntry): void {
  console.log(format(entry, '\\n'));
}
