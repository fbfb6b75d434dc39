import { isWorkerd } from '../contract/runtime.js';
import { cutShort, stalled } from '../errors/refusals.js';
import type { ByteSource } from './transport.js';

/** A body that declares no more bytes than this is read in one piece. */
export const SHORT = 2 ** 14;

/**
 * Reads a short body without its stream, for which some servers first have to build a whole Request. HTTP's framing
 * holds it to its declared length. No progress shows, so all of it has to arrive within the idle time.
 */
export class ShortFetchBody implements ByteSource {
  /** On Workers, a request may not wait for a promise that another one has made. */
  readonly isArriving: boolean = !isWorkerd;
  #request: Request | undefined;
  readonly #idle: number;
  #wake: (() => void) | undefined;

  constructor(request: Request, idle: number) {
    this.#request = request;
    this.#idle = idle;
  }

  read(): Promise<Buffer | null> | null {
    const request = this.#request;
    if (!request) return null;
    this.#request = undefined;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(stalled(this.#idle)), this.#idle);
      this.#wake = () => {
        clearTimeout(timer);
        resolve(null);
      };
      request.arrayBuffer().then(
        (bytes) => {
          clearTimeout(timer);
          resolve(Buffer.from(bytes));
        },
        (cause) => {
          clearTimeout(timer);
          reject(cutShort(cause));
        },
      );
    });
  }

  discard(): void {
    this.#request = undefined;
    this.#wake?.();
  }
}
