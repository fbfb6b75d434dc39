import { cutShort, stalled } from '../errors/refusals.js';
import { asBuffer } from './bytes.js';
import { unref } from './in-time.js';
import { type ByteSource, LINGER_MS } from './transport.js';

/** Reads the body of a Fetch Request. */
export class FetchBody implements ByteSource {
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  readonly #idle: number;
  #isOver = false;
  /** Ends a read that is still waiting. */
  #wake: (() => void) | undefined;

  constructor(body: ReadableStream<Uint8Array>, idle: number) {
    this.#reader = body.getReader();
    this.#idle = idle;
  }

  read(): Promise<Buffer | null> | null {
    if (this.#isOver) return null;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(stalled(this.#idle)), this.#idle);
      this.#wake = () => {
        clearTimeout(timer);
        resolve(null);
      };
      this.#reader.read().then(
        ({ done, value }) => {
          clearTimeout(timer);
          this.#isOver ||= done;
          resolve(done ? null : asBuffer(value));
        },
        (cause) => {
          clearTimeout(timer);
          reject(cutShort(cause));
        },
      );
    });
  }

  /** Cancelling would make the server close the connection under a sender that has not read its answer yet. */
  discard(): void {
    if (this.#isOver) return;
    this.#isOver = true;
    this.#wake?.();
    const timer = unref(setTimeout(() => this.#reader.cancel().catch(() => {}), LINGER_MS));
    const drain = async (): Promise<void> => {
      // The pause keeps a body that is made in this process, and never waits, from taking the whole event loop.
      while (!(await this.#reader.read()).done) await new Promise((resolve) => unref(setImmediate(resolve)));
    };
    drain()
      .catch(() => {})
      .finally(() => clearTimeout(timer));
  }
}
