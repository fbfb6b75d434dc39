import { ErrResponse } from '../errors/err-response.js';
import { report } from '../errors/report.js';
import { hasNoBody } from '../results/no-body.js';
import type { RenderContext } from './context.js';
import { openStream } from './drain.js';

/** Whether a failure only follows from the response's being over, as when the client has left. */
export function isCausedByEnd(error: unknown, ctx: RenderContext): boolean {
  return ctx.exchange.ended && /AbortError|PREMATURE_CLOSE/.test(`${Object(error).name} ${Object(error).code}`);
}

/** An async iterable that is being sent. Its producer is released when the response is over, however that came about. */
export class Pull<T = unknown> {
  /** The first step, asked for at once. */
  readonly first: Promise<IteratorResult<T>>;
  readonly #iterator: AsyncIterator<T>;
  readonly #ctx: RenderContext;
  #isDone = false;

  constructor(iterable: AsyncIterable<T>, ctx: RenderContext) {
    this.#ctx = ctx;
    // The iterators of Node's and the web's streams would let a pending read finish before they return.
    const reader = (iterable as Partial<ReadableStream<T>>).getReader?.();
    this.#iterator = reader
      ? { next: () => reader.read() as Promise<IteratorResult<T>> }
      : iterable[Symbol.asyncIterator]();
    const stream = openStream(ctx);
    stream?.begin();
    this.first = new Promise((resolve, reject) => {
      this.next().then(resolve, reject);
      // A shutdown does not wait for a first item. The body that follows is cut, so an answer without one has to fail.
      ctx.onEnd(() => {
        if (!stream?.isStopping) return;
        if (hasNoBody(ctx.exchange.status ?? 200)) reject(new ErrResponse(503, 'The server is shutting down.'));
        else resolve({ done: true, value: undefined });
      });
    });
    this.first.catch(() => {});
    ctx.onEnd(async () => {
      if (this.#isDone) return;
      try {
        (iterable as { destroy?: () => void }).destroy?.();
        await (reader ? reader.cancel() : this.#iterator.return?.());
      } catch (error) {
        if (!isCausedByEnd(error, ctx)) report(error, ctx);
      }
    });
  }

  async next(): Promise<IteratorResult<T>> {
    try {
      const step = await this.#iterator.next();
      this.#isDone = step.done === true;
      return step;
    } catch (error) {
      this.#isDone = true;
      if (isCausedByEnd(error, this.#ctx)) return { done: true, value: undefined };
      throw error;
    }
  }
}
