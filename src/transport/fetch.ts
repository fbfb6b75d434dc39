import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Reply } from '../contract/reply.js';
import { FetchBody } from './fetch-body.js';
import { SHORT, ShortFetchBody } from './fetch-short-body.js';
import { FetchSink } from './fetch-sink.js';
import { mayHaveBody, NodeBody } from './node-body.js';
import { expectEnd } from './node-end.js';
import { type ByteSource, type HeaderValue, type OwnResponse, type Transport, withoutOrigin } from './transport.js';

/** A Request has no response object to hold these. */
interface Pending {
  headers?: Headers;
  onOver?: (aborted: boolean) => void;
  isStreaming?: boolean;
}

const PENDING = Symbol('renderbind response');
const NO_RESPONSE: OwnResponse = { status: undefined, isBegun: false, leave() {} };

/**
 * Version 1 of @hono/node-server adds a Content-Length to a whole body, up to 1.19.10 even beside the one that it has.
 * It is known by the Response class that it puts in place of the global one, which inherits its static methods.
 */
const serverAddsLength = (): boolean => !Object.hasOwn(Response, 'json');

/**
 * Node's server makes a light Request that holds its IncomingMessage. One that the application made in its place does
 * not. One that was cloned has had a whole Request built inside it, whose stream is about to read the body.
 */
function isLightOver(request: Request, incoming: IncomingMessage): boolean {
  let holdsIt = false;
  for (const key of Object.getOwnPropertySymbols(request)) {
    const held = (request as unknown as Record<symbol, Partial<Request> | undefined>)[key];
    if (held === (incoming as unknown)) holdsIt = true;
    else if (typeof held === 'object' && held?.clone) return false;
  }
  return holdsIt;
}

/** A Fetch Request, answered with a Response. */
export class FetchTransport<Req extends object = Request> implements Transport<Req> {
  readonly req: Req;
  readonly owner: { [PENDING]?: Pending };
  readonly answered = false;
  protected readonly request: Request;
  /** What the host gave beside the Request. */
  readonly #env: unknown;
  #isSent = false;
  pass: Transport['pass'];
  forward: Transport['forward'];

  constructor(req: Req, request: Request, env?: unknown) {
    this.req = req;
    this.owner = req;
    this.request = request;
    this.#env = env;
  }

  /** Hono's server for Node gives its own response as `outgoing`. */
  get nodeResponse(): ServerResponse | undefined {
    const { outgoing } = Object(this.#env);
    return outgoing?.req?.socket ? outgoing : undefined;
  }

  get hasHostHeader(): boolean {
    return this.request.headers.has('host');
  }

  get #pending(): Pending {
    this.owner[PENDING] ??= {};
    return this.owner[PENDING];
  }

  get method(): string {
    return this.request.method;
  }

  get url(): string {
    return withoutOrigin(this.request.url).split('#', 1)[0] as string;
  }

  get params(): object | undefined {
    return (this.request as { params?: object }).params;
  }

  header(name: string): string | undefined {
    if (name === 'host' || name === ':authority')
      return this.request.headers.get('host') ?? new URL(this.request.url).host;
    return this.request.headers.get(name) ?? undefined;
  }

  openBody(idle: number): ByteSource | undefined {
    // On Node's server the body is read where it arrives, unless something has begun to. That spares a web stream.
    const { incoming, outgoing }: { incoming?: IncomingMessage; outgoing?: ServerResponse } = Object(this.#env);
    if (incoming?.readableFlowing === null && !incoming.readableDidRead && isLightOver(this.request, incoming)) {
      return mayHaveBody(incoming) ? new NodeBody(incoming, outgoing, idle) : undefined;
    }
    const length = Number(this.header('content-length') ?? Number.NaN);
    if (length > 0 && length <= SHORT) return new ShortFetchBody(this.request, idle);
    const body = length === 0 ? null : this.request.body;
    return body ? new FetchBody(body, idle) : undefined;
  }

  get earlierBody(): Transport['earlierBody'] {
    return this.request.bodyUsed ? { parsed: undefined } : undefined;
  }

  /** The response headers that are set so far. */
  protected get headers(): Headers | undefined {
    return this.owner[PENDING]?.headers;
  }

  headerNames(): string[] {
    return [...(this.headers?.keys() ?? [])];
  }

  getHeader(name: string): HeaderValue | undefined {
    return name === 'set-cookie' ? this.headers?.getSetCookie() : (this.headers?.get(name) ?? undefined);
  }

  setHeader(name: string, value: HeaderValue): void {
    // The hooks of a stream's later items run after the Response was made.
    if (this.#isSent) return;
    this.removeHeader(name);
    for (const each of [value].flat()) this.appendHeader(name, each);
  }

  protected appendHeader(name: string, value: string): void {
    this.#pending.headers ??= new Headers();
    this.#pending.headers.append(name, value);
  }

  removeHeader(name: string): void {
    this.headers?.delete(name);
  }

  watch(listener: (aborted: boolean) => void): void {
    const { signal } = this.request;
    const onAbort = (): void => listener(true);
    const onOver = (aborted: boolean): void => {
      signal.removeEventListener('abort', onAbort);
      listener(aborted);
    };
    this.#pending.onOver = onOver;
    if (signal.aborted) onAbort();
    else signal.addEventListener('abort', onAbort, { once: true });
  }

  /** A response whose body is whole needs nothing more of its request. A stream says so when it ends. */
  protected finish(): void {
    const pending = this.owner[PENDING];
    if (!pending?.isStreaming) pending?.onOver?.(false);
  }

  observe(): OwnResponse {
    return NO_RESPONSE;
  }

  send(reply: Reply): Response {
    const { status, body } = reply;
    this.#isSent = true;
    let headers: Headers | Reply['headers'] = reply.headers;
    const earlier = this.headers;
    if (earlier?.keys().next().done === false) {
      headers = new Headers(earlier);
      for (const name in reply.headers) headers.set(name, reply.headers[name] as string);
    }
    if (typeof body !== 'function') {
      this.finish();
      const res = typeof body === 'string' && this.nodeResponse;
      if (res) expectEnd(res, body, reply.headers['content-length']);
      if (body !== undefined && serverAddsLength()) {
        headers = new Headers(headers);
        headers.delete('content-length');
      }
      return new Response(body ?? null, { status, headers });
    }
    const pending = this.#pending;
    pending.isStreaming = true;
    const sink = new FetchSink((aborted) => pending.onOver?.(aborted));
    body(sink);
    return new Response(sink.stream, { status, headers });
  }
}
