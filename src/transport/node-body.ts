import type { IncomingMessage, ServerResponse } from 'node:http';
import { cutShort, readElsewhere, stalled } from '../errors/refusals.js';
import type { MaybePromise } from '../scheduling/maybe-promise.js';
import { type ByteSource, LINGER_MS } from './transport.js';

const lingering = new WeakSet<IncomingMessage>();

export function mayHaveBody(req: IncomingMessage): boolean {
  const length = req.headers['content-length'];
  if (length !== undefined) return Number(length) > 0;
  return (
    req.headers['transfer-encoding'] !== undefined ||
    (req.httpVersionMajor > 1 && !/^(GET|HEAD)$/.test(`${req.method}`))
  );
}

/** Closing a socket with unread data resets it, and the sender loses the answer. So the rest is read and dropped. */
export function linger(req: IncomingMessage, res: ServerResponse | undefined): void {
  if (!res || req.complete || req.destroyed || lingering.has(req)) return;
  lingering.add(req);
  const closeAfter = res.shouldKeepAlive === false && !res.headersSent && req.httpVersionMinor === 1;
  if (closeAfter) res.shouldKeepAlive = true;
  res.once('finish', () => {
    const { socket } = req;
    if (socket.destroyed) return;
    const timer = setTimeout(() => req.destroy(), LINGER_MS).unref();
    const done = (): void => {
      clearTimeout(timer);
      socket.off('close', done);
      if (closeAfter) socket.destroySoon();
    };
    socket.once('close', done);
    if (req.readableEnded) done();
    else req.once('end', done).resume();
  });
}

/** Reads a Node request. A small body that came with its headers costs no listener and no timer. */
export class NodeBody implements ByteSource {
  readonly #req: IncomingMessage;
  readonly #res: ServerResponse | undefined;
  readonly #idle: number;
  #remaining: number;
  #hasBegun = false;

  #timer: NodeJS.Timeout | undefined;
  #wake: ((timedOut: boolean) => void) | undefined;

  constructor(req: IncomingMessage, res: ServerResponse | undefined, idle: number) {
    this.#req = req;
    this.#res = res;
    this.#idle = idle;
    const length = req.headers['content-length'];
    this.#remaining = length === undefined ? Number.POSITIVE_INFINITY : Number(length);
  }

  /** Node hands over the body right after the headers. A request that flows would hand it to someone else. */
  get isArriving(): boolean {
    return !this.#req.readableFlowing;
  }

  read(): MaybePromise<Buffer | null> {
    if (this.#remaining <= 0) return null;
    const req = this.#req;
    // A listener that was added since this was opened may have taken the start.
    if (!this.#hasBegun && req.readableDidRead) throw readElsewhere();
    this.#hasBegun = true;
    const data: Buffer | string | null = req.read();
    if (data !== null) {
      const chunk = typeof data === 'string' ? Buffer.from(data, req.readableEncoding ?? 'utf8') : data;
      this.#remaining -= chunk.length;
      if (this.#remaining <= 0) this.#finish();
      return chunk;
    }
    if (req.aborted || (req.destroyed && !req.readableEnded)) throw cutShort();
    if (!req.complete && !req.readableEnded) return this.#wait();
    this.#finish();
    return null;
  }

  discard(): void {
    if (this.#remaining <= 0) return;
    this.#finish();
    this.#wake?.(false);
    linger(this.#req, this.#res);
  }

  #listener: (() => void) | undefined;

  async #wait(): Promise<Buffer | null> {
    if (!this.#listener) {
      const listener = (): void => this.#wake?.(false);
      this.#listener = listener;
      this.#req.on('readable', listener).on('end', listener).on('close', listener);
    }
    this.#timer = this.#timer?.refresh() ?? setTimeout(() => this.#wake?.(true), this.#idle).unref();
    const timedOut = await new Promise<boolean>((resolve) => {
      this.#wake = resolve;
    });
    if (timedOut) throw stalled(this.#idle);
    return this.read();
  }

  #finish(): void {
    this.#remaining = 0;
    const req = this.#req;
    if (this.#listener) {
      clearTimeout(this.#timer);
      req.off('readable', this.#listener).off('end', this.#listener).off('close', this.#listener);
      // A stream takes note that its last 'readable' listener is gone one tick later, and only then can flow.
      process.nextTick(() => req.resume());
    } else req.resume();
  }
}
