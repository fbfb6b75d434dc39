import type { ServerResponse } from 'node:http';
import type { OwnResponse, Transport } from './transport.js';

type Method = (...args: unknown[]) => unknown;

/** Gives a function that tells whether this one object's method has been called since, in a way that `counts`. */
export function watchCalls(object: object, name: string, counts = (_args: unknown[]): boolean => true): () => boolean {
  const holder = object as Record<string, Method | undefined>;
  const method = holder[name];
  let wasCalled = false;
  if (method) {
    holder[name] = function (this: unknown, ...args) {
      wasCalled ||= counts(args);
      return method.apply(this, args);
    };
  }
  return () => wasCalled;
}

/** Node's response, as the application uses it behind renderbind's back. */
export class NodeResponse implements OwnResponse {
  readonly #transport: Transport;
  readonly #res: ServerResponse;
  readonly #wasGivenAnswer: () => boolean;
  readonly #earlierProgress: number;

  constructor(transport: Transport, res: ServerResponse, wasGivenAnswer: () => boolean) {
    this.#transport = transport;
    this.#res = res;
    this.#wasGivenAnswer = wasGivenAnswer;
    this.#earlierProgress = this.#progress;
  }

  /** Grows with each step of an answer. A stream that is piped in listens for 'unpipe' before it writes anything. */
  get #progress(): number {
    return Number(this.#transport.answered) + Number(this.#res.writableEnded) + this.#res.listenerCount('unpipe');
  }

  get status(): number {
    return this.#res.statusCode;
  }

  get isBegun(): boolean {
    return this.#progress > this.#earlierProgress || this.#wasGivenAnswer();
  }

  leave(): void {}
}
