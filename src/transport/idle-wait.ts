import { cutShort, stalled } from '../errors/refusals.js';

/** Waits for the bytes of a Fetch body, for no longer than the idle time. */
export class IdleWait {
  readonly #idle: number;
  #give: ((bytes: null) => void) | undefined;

  constructor(idle: number) {
    this.#idle = idle;
  }

  for<T>(read: () => Promise<T>, bytesOf: (result: T) => Buffer | null): Promise<Buffer | null> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(stalled(this.#idle)), this.#idle);
      const give = (bytes: Buffer | null): void => {
        clearTimeout(timer);
        resolve(bytes);
      };
      this.#give = give;
      read().then(
        (result) => give(bytesOf(result)),
        (cause) => {
          clearTimeout(timer);
          reject(cutShort(cause));
        },
      );
    });
  }

  /** A read that is still waiting gives null. */
  end(): void {
    this.#give?.(null);
  }
}
