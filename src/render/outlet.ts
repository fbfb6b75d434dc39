import type { Sink } from '../contract/reply.js';
import { type Report, report } from '../errors/report.js';
import type { RenderContext } from './context.js';
import { openStream } from './drain.js';
import type { OpenStream } from './open-stream.js';
import { isCausedByEnd } from './pull.js';
import { WatchedSink } from './watched-sink.js';

const BATCH = 16_384;

/** Writes to a sink no faster than the client reads. Text that comes in one turn of the event loop goes as one write. */
export class Outlet {
  readonly #sink: Sink;
  readonly #ctx: RenderContext;
  readonly #stream: OpenStream | undefined;
  readonly #isEvents: boolean;
  #pending = '';
  #isFull = false;
  #sinceTurn = 0;
  #resume = (): void => {};

  /**
   * A download may be paused for as long as its client likes, and a stream of items may not. Nor may any answer to rows:
   * a client that sends all of them before it reads would wait for the server, while the server waits for it.
   */
  constructor(given: Sink, ctx: RenderContext, content: 'events' | 'items' | 'bytes') {
    const sink = content !== 'bytes' || ctx.exchange.hasRows ? new WatchedSink(given, ctx) : given;
    this.#sink = sink;
    this.#ctx = ctx;
    ctx.exchange.sink = sink;
    sink.onDrain = () => {
      this.#isFull = false;
      this.#resume();
    };
    ctx.onEnd(sink.onDrain);
    this.#isEvents = content === 'events';
    this.#stream = openStream(ctx);
    this.#stream?.begin(this);
  }

  /** Whether a shutdown is ending the stream early. */
  get isStopping(): boolean {
    return this.#stream?.isStopping === true;
  }

  get isOpen(): boolean {
    return !this.#ctx.exchange.ended;
  }

  /** Whether the client has taken all that was sent. */
  get isDrained(): boolean {
    return this.#sink.buffered === 0;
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

  /** Only SSE can end in good order without looking complete, since it has `EOF` to say that. */
  stop(mayResume: boolean): void {
    if (mayResume && this.#isEvents) this.#sink.end();
    else this.#sink.cut();
  }

  /** Sends the head of a response whose body has nothing to say yet. */
  open(): void {
    this.#send('');
  }

  /** Logs a failure that came too late for an error response, unless it only follows from the client's leaving. */
  report(error: unknown): Report | undefined {
    return isCausedByEnd(error, this.#ctx) ? undefined : report(error, this.#ctx);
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
