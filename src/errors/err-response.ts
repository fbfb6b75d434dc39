import type { Issue } from '../contract/decoder.js';
import type { ErrorLog } from '../contract/options.js';

export type { Issue };

export interface ErrResponseOptions {
  /** Sent in place of a fresh pin. */
  code?: string;
  /** For the log. It is never sent. */
  cause?: unknown;
  statusText?: string;
  issues?: readonly Issue[];
  headers?: Record<string, string | string[]>;
  /** Replaces `errors.log` for this error. */
  log?: ErrorLog;
}

/**
 * An error that is meant for the client. Throw it, return it or render it.
 *
 * @example
 * throw new ErrResponse(404, 'no article 7');
 */
export class ErrResponse extends Error {
  readonly statusCode: number;
  /** The status under the name that the frameworks' own error handlers read. They assign to it, so it is no getter. */
  readonly status: number;
  /** Tells those handlers that the message may be sent. */
  readonly expose: boolean = true;
  readonly statusText: string;
  readonly code: string | undefined;
  readonly issues: readonly Issue[] | undefined;
  readonly headers: Readonly<Record<string, string | string[]>> | undefined;
  readonly log: ErrorLog | undefined;

  constructor(statusCode: number, message?: string, options: ErrResponseOptions = {}) {
    super(message, 'cause' in options ? { cause: options.cause } : undefined);
    if (!isErrorStatus(statusCode)) throw new RangeError(`An ErrResponse's status is 400 to 599, not ${statusCode}.`);
    this.statusCode = statusCode;
    this.status = statusCode;
    this.statusText = options.statusText ?? process.getBuiltinModule('node:http').STATUS_CODES[statusCode] ?? 'Error';
    this.code = options.code;
    this.issues = options.issues;
    this.headers = options.headers;
    this.log = options.log;
  }

  /** The part that a client may see. */
  toJSON(): ErrorBody {
    const body: ErrorBody = { status: this.statusText, code: this.code };
    if (this.message) body.error = this.message;
    if (this.issues) body.issues = this.issues;
    return body;
  }
}
ErrResponse.prototype.name = 'ErrResponse';

export interface ErrorBody {
  status: string;
  code: string | undefined;
  error?: string;
  issues?: readonly Issue[];
}

export function isErrorStatus(status: unknown): status is number {
  return Number.isInteger(status) && (status as number) >= 400 && (status as number) <= 599;
}

/** A client's text, quoted and short enough to stand in a message. */
export function quote(text: string): string {
  return JSON.stringify(shorten(text, 60));
}

export function shorten(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most).toWellFormed()}…` : text;
}
