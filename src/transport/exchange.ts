import type { Controller, State } from '../contract/context.js';
import type { Decoded } from '../contract/decoder.js';
import type { Reply, Sink } from '../contract/reply.js';
import type { MaybePromise } from '../scheduling/maybe-promise.js';
import type { RequestBody } from './request-body.js';
import { Share } from './share.js';
import type { Transport } from './transport.js';

const EXCHANGE = Symbol('renderbind');

/** What binding and sending have to tell of a request that has an Idempotency-Key. */
export interface Keyed {
  /** Its function runs, or has run. */
  readonly isTaken: boolean;
  /** Is given the body as it was decoded, before anything is converted or filled in. */
  seeBody(data: unknown): Promise<void>;
  /** Stores a reply if it is the function's outcome, and gives the one to send in its place. */
  keep(reply: Reply, sender: { readonly transport: Transport }): Promise<Reply>;
  /** The function's error is left to the framework, which is expected to answer with this status. */
  forward(status: number | undefined, sender: object): void;
  /** The route is done with the request. Unless an outcome was stored, the key is marked as used. */
  leave(transport: Transport): void;
}

/** What is known of one request. Every middleware, helper and handler that sees the request shares it. */
export class Exchange {
  controller: Controller | undefined;
  /** Types forced by `setContentType`. */
  requestType: string | undefined;
  responseType: string | undefined;
  status: number | undefined;
  /** What the answer's ETag begins with, where the application has named a version. */
  version: string | undefined;
  /** The `returns` of the route whose function is running, for the `render` helpers that it calls. */
  returns: object | undefined;
  state: State | undefined;
  hasRunBefore = false;
  body: RequestBody | undefined;
  decoded: MaybePromise<Decoded> | undefined;
  /** The body as one file, for a target that takes it so. */
  file: Promise<Decoded> | undefined;
  /** A middleware has named text/plain among the types that are allowed. */
  acceptsText = false;
  /** Where the response is being streamed to. */
  sink: Sink | undefined;
  /** The body is read as rows, so it may still be arriving while the answer is sent. */
  hasRows = false;
  /** The application has given an async iterable as its answer. */
  isStream = false;
  keyed: Keyed | undefined;
  /** Known only once something has asked to hear of the end. */
  aborted = false;
  ended = false;
  /** How many handlers and helpers are at work on the request. */
  #running = 0;
  #isAnswered = false;
  #share: Share | undefined;
  #listeners: (() => void)[] | undefined;
  #signal: AbortSignal | undefined;
  /** While the end is held back, what the transport has said of it. */
  #heldEnd: { aborted?: boolean } | undefined;

  static of(owner: object): Exchange {
    const holder = owner as { [EXCHANGE]?: Exchange };
    holder[EXCHANGE] ??= new Exchange();
    return holder[EXCHANGE];
  }

  /** What the request holds of `limits.inFlight`. A small request never asks for this. */
  shareFor(transport: Transport): Share {
    this.#share ??= new Share({
      isRunning: () => this.#running > 0,
      isAnswered: () => this.#isAnswered || this.ended || transport.answered,
      isAborted: () => this.aborted,
      onEnd: (listener) => this.onEnd(transport, listener),
    });
    return this.#share;
  }

  /** Until `leave`, the request keeps its share even if its client goes away, since its body is still in use. */
  enter(): void {
    this.#running++;
  }

  /** Where the request is not answered yet, it keeps its share until it is. */
  leave(isAnswered: boolean): void {
    this.#running--;
    if (isAnswered) this.markAnswered();
    else this.#share?.settle();
  }

  markAnswered(): void {
    this.#isAnswered = true;
    this.#share?.settle();
  }

  /** Binds outside a handler. `isLast` says that nothing more will be heard of the request. */
  async during<T>(bind: () => MaybePromise<T>, isLast = false): Promise<T> {
    this.enter();
    try {
      return await bind();
    } finally {
      this.leave(isLast);
    }
  }

  /** Calls the listener when the response is over or the client has left, or at once if that is so already. */
  onEnd(transport: Transport, listener: () => void): void {
    if (this.ended) listener();
    else if (this.#listeners) this.#listeners.push(listener);
    else {
      this.#listeners = [listener];
      transport.watch((aborted) => {
        if (this.#heldEnd) this.#heldEnd.aborted ??= aborted;
        else this.end(aborted);
      });
    }
  }

  /** Until `releaseEnd`, nothing hears that the client has left: the signal stays as it is, and so do the uploads. */
  holdEnd(): void {
    this.#heldEnd ??= {};
  }

  /** Where the work is all done, there is nothing left for the client's leaving to abort. */
  releaseEnd(mayAbort: boolean): void {
    const aborted = this.#heldEnd?.aborted;
    this.#heldEnd = undefined;
    if (aborted !== undefined) this.end(aborted && mayAbort);
  }

  end(aborted: boolean): void {
    if (this.ended) return;
    this.ended = true;
    this.aborted = aborted;
    for (const listener of this.#listeners?.splice(0) ?? []) listener();
  }

  signal(transport: Transport): AbortSignal {
    if (!this.#signal) {
      const aborter = new AbortController();
      this.#signal = aborter.signal;
      this.onEnd(transport, () => this.aborted && aborter.abort());
    }
    return this.#signal;
  }

  setStatus(code: number): void {
    if (!Number.isInteger(code) || code < 200 || code > 599) {
      throw new RangeError(
        `A status is a whole number from 200 to 599, not ${typeof code === 'string' ? `the text '${code}'` : code}.`,
      );
    }
    this.status = code;
  }
}
