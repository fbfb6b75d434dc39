import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Reply } from '../contract/reply.js';
import type { ErrResponse } from '../errors/err-response.js';
import { watchResponse } from './connection.js';
import { linger, mayHaveBody, NodeBody } from './node-body.js';
import { endWith } from './node-end.js';
import { NodeResponse } from './node-response.js';
import { cutResponse, NodeSink } from './node-sink.js';
import {
  asError,
  type ByteSource,
  type HeaderValue,
  type OwnResponse,
  type Transport,
  withoutOrigin,
} from './transport.js';

/** A Node request, with what routers and parsers add to it by convention. */
type Extended = IncomingMessage & { originalUrl?: string; params?: object; body?: unknown; rawBody?: unknown };

export function nodeHeader(headers: IncomingMessage['headers'], name: string): string | undefined {
  const value = headers[name];
  return typeof value === 'string' ? value : Array.isArray(value) ? value.join(', ') : undefined;
}

/** A request and response of `node:http`. The frameworks that build on those extend it. */
export class NodeTransport<Req = IncomingMessage> implements Transport<Req> {
  readonly req: Req;
  readonly owner: Extended;
  protected readonly res: ServerResponse;
  readonly method: string;
  /** Read once: Express gives each request a new prototype, which makes every look at it slow. */
  readonly #headers: IncomingMessage['headers'];
  #isSent = false;
  pass: Transport['pass'];
  forward: Transport['forward'];

  constructor(req: Req, raw: IncomingMessage, res: ServerResponse, next?: (error?: unknown) => unknown) {
    this.req = req;
    this.owner = raw;
    this.res = res;
    this.method = raw.method ?? 'GET';
    this.#headers = raw.headers;
    this.pass = next;
    this.forward = next && ((error) => next(asError(error)));
  }

  get url(): string {
    return withoutOrigin(this.owner.originalUrl ?? this.owner.url ?? '/');
  }

  get params(): object | undefined {
    return (this.req as Extended).params;
  }

  header(name: string): string | undefined {
    return nodeHeader(this.#headers, name);
  }

  openBody(idle: number): ByteSource | undefined {
    return mayHaveBody(this.owner) ? new NodeBody(this.owner, this.res, idle) : undefined;
  }

  get earlierBody(): Transport['earlierBody'] {
    if (!this.owner.readableDidRead) return undefined;
    return { parsed: this.parsedBody, raw: (this.req as Extended).rawBody ?? this.owner.rawBody };
  }

  protected get parsedBody(): unknown {
    return (this.req as Extended).body;
  }

  headerNames(): string[] {
    return this.res.getHeaderNames();
  }

  getHeader(name: string): HeaderValue | number | undefined {
    return this.res.getHeader(name);
  }

  /** The hooks of a stream's later items run after the head was handed over, which a framework may not yet have sent. */
  protected get isHeadFinal(): boolean {
    return this.#isSent || this.res.headersSent;
  }

  setHeader(name: string, value: HeaderValue): void {
    if (!this.isHeadFinal) this.res.setHeader(name, value);
  }

  removeHeader(name: string): void {
    this.res.removeHeader(name);
  }

  watch(listener: (aborted: boolean) => void): void {
    watchResponse(this.res, this.owner.socket, listener);
  }

  get nodeResponse(): ServerResponse {
    return this.res;
  }

  get answered(): boolean {
    return this.res.headersSent;
  }

  abandon(): void {
    if (!this.res.writableEnded) cutResponse(this.res);
  }

  observe(): OwnResponse {
    return new NodeResponse(this, this.res, this.watchAnswers());
  }

  /** Gives a function that tells whether, since this call, the framework was given an answer that it sends later. */
  protected watchAnswers(): () => boolean {
    return () => false;
  }

  send(reply: Reply): unknown {
    const req = this.owner;
    if (!req.readableFlowing && !req.complete && mayHaveBody(req)) linger(req, this.res);
    this.#isSent = true;
    return this.write(reply);
  }

  protected write({ status, headers, body }: Reply): unknown {
    this.res.writeHead(status, headers);
    if (typeof body === 'function') body(new NodeSink(this.res));
    else endWith(this.res, body, headers['content-length']);
    return undefined;
  }

  ownError(_error: unknown): ErrResponse | undefined {
    return undefined;
  }
}
