import { Readable } from 'node:stream';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Reply } from '../contract/reply.js';
import type { ErrResponse } from '../errors/err-response.js';
import { adoptError } from '../errors/report.js';
import { asBuffer } from '../transport/bytes.js';
import { NodeTransport } from '../transport/node.js';
import { NodeBody } from '../transport/node-body.js';
import { expectEnd } from '../transport/node-end.js';
import { watchCalls } from '../transport/node-response.js';
import { pipedBody } from '../transport/piped.js';
import { asError, type ByteSource, type HeaderValue, isLive } from '../transport/transport.js';
import { isBytes, isSyntaxError } from '../values/built-ins.js';

export class FastifyTransport extends NodeTransport<FastifyRequest> {
  readonly #reply: FastifyReply;

  constructor(request: FastifyRequest, reply: FastifyReply, done?: (error?: Error) => void) {
    super(request, request.raw, reply.raw);
    this.#reply = reply;
    this.pass = done ?? (() => reply.callNotFound());
    this.forward = done ? (error) => done(asError(error)) : (error) => reply.send(asError(error));
  }

  override get answered(): boolean {
    return this.#reply.sent || super.answered;
  }

  /** A reply is not `sent` until its `onSend` hooks are through. */
  protected override watchAnswers(): () => boolean {
    return watchCalls(this.#reply, 'send');
  }

  override openBody(idle: number): ByteSource | undefined {
    // A request made by `app.inject` has no `complete`, and may carry a stream that no header announces.
    return 'complete' in this.owner ? super.openBody(idle) : new NodeBody(this.owner, this.res, idle);
  }

  override headerNames(): string[] {
    return Object.keys(this.#reply.getHeaders());
  }

  override getHeader(name: string): HeaderValue | number | undefined {
    return this.#reply.getHeader(name);
  }

  override setHeader(name: string, value: HeaderValue): void {
    if (this.isHeadFinal) return;
    // Fastify adds cookies to those it has, and the value here is the whole list.
    if (name === 'set-cookie') this.removeHeader(name);
    this.#reply.header(name, value);
  }

  override removeHeader(name: string): void {
    this.#reply.removeHeader(name);
    if (this.res.hasHeader(name)) super.removeHeader(name);
  }

  protected override write(answer: Reply): void {
    const { status, headers, body } = answer;
    // @fastify/compress would hold the items back, and this is its only switch for one request.
    if (isLive(answer)) this.owner.headers['x-no-compression'] = 'true';
    if (typeof body === 'string') expectEnd(this.res, body, headers['content-length']);
    const reply = this.#reply.code(status).headers(headers);
    if (typeof body === 'function') reply.send(pipedBody(body, this.res));
    else if (isBytes(body)) reply.send(asBuffer(body));
    // Fastify adds a charset to JSON that it gets as text, and JSON:API may have none.
    else if (body && !String(headers['content-type']).includes('charset=')) reply.send(Buffer.from(body));
    // Fastify's own HEAD routes say that an absent body has length 0, and leave the length of a stream alone.
    else reply.send(body ?? (this.method === 'HEAD' ? Readable.from([]) : undefined));
  }

  override ownError(error: unknown): ErrResponse | undefined {
    const { name, code, statusCode, response } = Object(error);
    // The plugins for authentication and rate limits throw plain errors, and show by a header that they mean them.
    const header = statusCode === 401 ? 'www-authenticate' : statusCode === 429 ? 'retry-after' : undefined;
    const isOwn =
      name === 'FastifyError' ||
      /^FST_/.test(code) ||
      (header !== undefined && this.#reply.hasHeader(header)) ||
      // Early releases of Fastify 5 give malformed JSON no code. An HTTP client's parse error comes with a response.
      (isSyntaxError(error) && statusCode === 400 && response === undefined && !('rawResponse' in error));
    return isOwn ? adoptError(error, statusCode < 500) : undefined;
  }
}
