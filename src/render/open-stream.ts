import { retireConnection, watchResponse } from '../transport/connection.js';
import { cutResponse } from '../transport/node-sink.js';
import { FLUSH_MS, type Transport } from '../transport/transport.js';
import type { RenderContext } from './context.js';

/** What writes a stream's body. */
interface Writer {
  flush(): void;
  /** Ends the body early. `mayResume` says that its client is meant to come back for the rest. */
  stop(mayResume: boolean): void;
}

/** One request with a stream or a subscription, as a shutdown sees it: from before its first item to its last byte. */
export class OpenStream {
  /** Settles when the response is over. */
  readonly over: Promise<void>;
  /** A shutdown is ending it early, so it must not tell its client that it is complete. */
  isStopping = false;
  readonly #ctx: RenderContext;
  readonly #transport: Transport;
  #subscriptions = 0;
  #hasBegun = false;
  #writer: Writer | undefined;
  #isRetired = false;
  #mayResume = false;
  #isOver = false;
  #lastResort: NodeJS.Timeout | undefined;
  #settle = (): void => {};

  constructor(ctx: RenderContext) {
    this.#ctx = ctx;
    this.#transport = ctx.transport;
    this.over = new Promise((resolve) => {
      this.#settle = resolve;
    });
    const res = this.#transport.nodeResponse;
    if (res) {
      // Frameworks and their middleware come close to the number of listeners at which Node warns.
      if (res.getMaxListeners() > 0) res.setMaxListeners(res.getMaxListeners() + 1);
      // On a Fetch host the exchange ends earlier than this, while the last bytes still wait for the client.
      watchResponse(res, res.req.socket, () => this.#finish());
    } else ctx.onEnd(() => this.#finish());
  }

  /** The stream is being read, or with a writer, sent. */
  begin(writer?: Writer): void {
    this.#hasBegun = true;
    this.#writer ??= writer;
    // A subscription first gets to write the id from which its client resumes.
    if (this.isStopping) setImmediate(() => this.#halt());
  }

  /** Counts a subscription, until the function that this gives is called. */
  subscribe(): () => void {
    this.#subscriptions++;
    // A Fetch host cannot be asked later on. Little is lost, since a subscription seldom ends before its connection.
    if (!this.#transport.nodeResponse) retireConnection(this.#transport);
    if (this.#isRetired) this.#stop(true, setImmediate);
    let isCounted = true;
    return () => {
      if (isCounted) this.#subscriptions--;
      isCounted = false;
    };
  }

  /** Has the connection close after this response. A subscription would never end by itself, so it ends now. */
  retire(): void {
    if (this.#isRetired || this.#isOver) return;
    this.#isRetired = true;
    retireConnection(this.#transport);
    if (this.#subscriptions > 0) this.#stop(true);
  }

  cut(): void {
    this.#stop(false);
  }

  #stop(mayResume: boolean, schedule = (halt: () => void): unknown => halt()): void {
    if (this.isStopping || this.#isOver) return;
    this.isStopping = true;
    this.#mayResume = mayResume;
    // This is for a client that does not read, and for a handler that has subscribed and does not answer.
    this.#lastResort = setTimeout(() => {
      this.#ctx.exchange.end(true);
      const res = this.#transport.nodeResponse;
      if (res) cutResponse(res, 0);
      this.#finish();
    }, FLUSH_MS);
    if (this.#hasBegun) schedule(() => this.#halt());
  }

  /** To the application this is a client that has left: `ctx.signal` aborts, and generators are ended. */
  #halt(): void {
    const writer = this.#writer;
    this.#writer = undefined;
    writer?.flush();
    this.#ctx.exchange.end(true);
    writer?.stop(this.#mayResume);
  }

  #finish(): void {
    this.#isOver = true;
    clearTimeout(this.#lastResort);
    this.#settle();
  }
}
