import type { ServerResponse } from 'node:http';
import type { Reply } from '../contract/reply.js';
import type { ErrResponse } from '../errors/err-response.js';
import type { MaybePromise } from '../scheduling/maybe-promise.js';
import { isError } from '../values/built-ins.js';

export type HeaderValue = string | string[];

/** The bytes of a request body, as they arrive. */
export interface ByteSource {
  /** Its first bytes are likely to be there in this turn of the event loop. Waiting for its end costs less than `read` does. */
  readonly isArriving?: boolean;
  /** The next chunk, or null at the end. It fails where the client stalls or leaves. */
  read(): MaybePromise<Buffer | null>;
  /** Gives up on the rest, in a way that lets the sender still read the answer. */
  discard(): void;
}

/** What the application does with the framework's own response, from the moment that this was made. */
export interface OwnResponse {
  readonly status: number | undefined;
  /** An answer is on its way, though nothing of it may have been sent yet. */
  readonly isBegun: boolean;
  /** Leaves the request to that answer, and gives what the framework expects back from a handler. */
  leave(): unknown;
}

/** One request and its response, as a server or framework presents them. */
export interface Transport<Req = unknown> {
  /** The framework's own request object. */
  readonly req: Req;
  /** The object that every middleware and handler of this request has in common. */
  readonly owner: object;
  readonly method: string;
  /** Path and query, as sent. */
  readonly url: string;
  readonly params: object | undefined;
  /** Takes a lower-case name. */
  header(name: string): string | undefined;

  /** Undefined where the request shows that it has no body. */
  openBody(idle: number): ByteSource | undefined;
  /** What an earlier middleware made of the body, where one has read it, and what it left as `rawBody`. */
  readonly earlierBody: { readonly parsed: unknown; readonly raw?: unknown } | undefined;

  /** The names of the response headers that are set, in lower case. */
  headerNames(): string[];
  getHeader(name: string): HeaderValue | number | undefined;
  setHeader(name: string, value: HeaderValue): void;
  removeHeader(name: string): void;
  /** Calls the listener when the response is over, with true where the client left before its end. */
  watch(listener: (aborted: boolean) => void): void;
  /** The application has begun a response by itself. */
  readonly answered: boolean;
  /** Breaks off such a response, unless it is complete. */
  abandon?(): void;
  observe(): OwnResponse;
  /** Node's response, where there is one. A Fetch host need not show its connections. */
  readonly nodeResponse?: ServerResponse | undefined;
  readonly hasHostHeader?: boolean;

  /** These three give what the framework expects back from a handler. */
  send(reply: Reply): unknown;
  pass: (() => unknown) | undefined;
  forward: ((error: unknown) => unknown) | undefined;
  /** Recognises the errors whose status the framework, or the application through it, has chosen for the client. */
  ownError?(error: unknown): ErrResponse | undefined;
  /** Sends the whole answer that an error of the framework carries. Gives undefined where it carries none. */
  sendCarried?(error: unknown): Promise<{ readonly status: number } | undefined>;
}

/** How long the rest of a refused body is read and dropped, so that its sender gets the answer and not a reset. */
export const LINGER_MS = 30_000;

/** How long what was written gets to leave before a connection is cut. */
export const FLUSH_MS = 1000;

/** Whether a reply is a stream whose parts have to reach the client as they are written. */
export function isLive({ headers }: Reply): boolean {
  return headers['x-accel-buffering'] === 'no';
}

/** The path and query of a request target, which may be a whole URL. */
export function withoutOrigin(url: string): string {
  return url.startsWith('/') ? url : url.replace(/^[a-z][a-z\d+.-]*:\/\/[^/?]*\/?/i, '/');
}

/** Frameworks take anything but an Error for "go on" or for a payload, which a failure must never become. */
export function asError(thrown: unknown): Error {
  return isError(thrown) ? thrown : new Error('Something other than an Error was thrown.', { cause: thrown });
}
