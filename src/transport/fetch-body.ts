import { asBuffer } from './bytes.js';
import { IdleWait } from './idle-wait.js';
import { unref } from './in-time.js';
import { type ByteSource, LINGER_MS } from './transport.js';

/** Reads the body of a Fetch Request. */
export class FetchBody implements ByteSource {
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  readonly #wait: IdleWait;
  #isOver = false;

  constructor(body: ReadableStream<Uint8Array>, idle: number) {
    this.#reader = body.getReader();
    this.#wait = new IdleWait(idle);
  }

  read(): Promise<Buffer | null> | null {
    if (this.#isOver) return null;
    return this.#wait.for(
      () => this.#reader.read(),
      ({ done, value }) => {
        this.#isOver ||= done;
        return done ? null : asBuffer(value);
      },
    );
  }

  /** Cancelling would make the server close the connection under a sender that has not read its answer yet. */
  discard(): void {
    if (this.#isOver) return;
    this.#isOver = true;
    this.#wait.end();
    const timer = unref(setTimeout(() => this.#reader.cancel().catch(() => {}), LINGER_MS));
    const drain = async (): Promise<void> => {
      // The pause keeps a body that is made in this process, and never waits, from taking the whole event loop.
      // It is a timer, since an immediate that holds no process open also wakes none that is idle.
      while (!(await this.#reader.read()).done) await new Promise((resolve) => unref(setTimeout(resolve, 0)));
    };
    drain()
      .catch(() => {})
      .finally(() => clearTimeout(timer));
  }
}
