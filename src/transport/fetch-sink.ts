import type { Sink } from '../contract/reply.js';
import { cutOff } from './node-sink.js';
import { FLUSH_MS } from './transport.js';

const HIGH_WATER = 65_536;
/** How long a server gets to write what it has taken from the stream. */
const WRITE_MS = 20;

/** A streamed body as the ReadableStream of a Fetch Response. */
export class FetchSink implements Sink {
  readonly stream: ReadableStream<Uint8Array>;
  onDrain = (): void => {};
  #queue!: ReadableStreamDefaultController<Uint8Array>;
  #isOpen = true;
  readonly #onOver: (aborted: boolean) => void;

  constructor(onOver: (aborted: boolean) => void) {
    this.#onOver = onOver;
    this.stream = new ReadableStream(
      {
        start: (queue) => {
          this.#queue = queue;
        },
        pull: () => this.onDrain(),
        cancel: () => this.#close(true),
      },
      { highWaterMark: HIGH_WATER, size: (chunk) => chunk.byteLength },
    );
  }

  get buffered(): number {
    return HIGH_WATER - (this.#queue.desiredSize ?? 0);
  }

  write(chunk: string | Uint8Array): boolean {
    if (this.#isOpen && chunk.length > 0) this.#queue.enqueue(typeof chunk === 'string' ? Buffer.from(chunk) : chunk);
    return this.buffered < HIGH_WATER;
  }

  end(): void {
    if (this.#isOpen) this.#queue.close();
    this.#close(false);
  }

  /** An error throws away what is queued, so it waits a moment for that to be read. */
  cut(): void {
    const deadline = performance.now() + FLUSH_MS;
    const fail = (): void => this.#queue.error(cutOff());
    const check = (): void => {
      setTimeout(this.buffered > 0 && performance.now() < deadline ? check : fail, WRITE_MS);
    };
    if (this.#isOpen) check();
    this.#close(true);
  }

  #close(aborted: boolean): void {
    this.#isOpen = false;
    this.#onOver(aborted);
  }
}
