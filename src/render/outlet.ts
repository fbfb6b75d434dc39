import type { Sink } from '../contract/reply.js';
import { type Report, report } from '../errors/report.js';
import type { RenderContext } from './context.js';
import { isEcho } from './pull.js';

const BATCH = 16_384;

/** Writes to a sink no faster than the client reads. Text that comes in one turn of the event loop goes as one write. */
export class Outlet {
  readonly #sink: Sink;
  readonly #ctx: RenderContext;
  #pending = '';
  #isFull = false;
  #sinceTurn = 0;
  #resume = (): void => {};

  constructor(sink: Sink, ctx: RenderContext) {
    this.#sink = sink;
    this.#ctx = ctx;
    ctx.exchange.sink = sink;
    sink.onDrain = () => {
      ctx.exchange.drains++;
      this.#isFull = false;
      this.#resume();
    };
    ctx.onEnd(sink.onDrain);
  }

  get isOpen(): boolean {
    return !this.#ctx.exchange.ended;
  }

  /** Gives a promise where the writer has to wait. */
  write(chunk: string | Uint8Array): Promise<void> | undefined {
    if (typeof chunk === 'string') {
      if (this.#pending === '') process.nextTick(() => this.flush());
      this.#pending += chunk;
      if (this.#pending.length >= BATCH) this.flush();
    } else {
      this.flush();
      this.#send(chunk);
    }
    this.#sinceTurn += chunk.length + 16;
    return this.#isFull || this.#sinceTurn > 16 * BATCH ? this.#wait() : undefined;
  }

  end(): void {
    this.flush();
    if (this.isOpen) this.#sink.end();
  }

  /** Sends the head of a response whose body has nothing to say yet. */
  open(): void {
    this.#send('');
  }

  /** Logs a failure that came too late for an error response, unless it only follows from the client's leaving. */
  report(error: unknown): Report | undefined {
    return isEcho(error, this.#ctx) ? undefined : report(error, this.#ctx);
  }

  /** Logs such a failure, and breaks the connection. */
  fail(error: unknown): void {
    this.report(error);
    this.flush();
    if (this.isOpen) this.#sink.cut();
  }

  flush(): void {
    if (this.#pending !== '') this.#send(this.#pending);
    this.#pending = '';
  }

  #send(chunk: string | Uint8Array): void {
    if (this.isOpen && !this.#sink.write(chunk)) this.#isFull = true;
  }

  async #wait(): Promise<void> {
    if (this.#isFull && this.isOpen) {
      await new Promise<void>((resolve) => {
        this.#resume = resolve;
      });
    }
    if (this.#sinceTurn <= 16 * BATCH) return;
    // A fast producer and a fast client never wait for the network, and would keep every other request waiting.
    this.#sinceTurn = 0;
    await new Promise(setImmediate);
  }
}
