import { pass, Redirect } from './render/results.js';

/** Thrown to end a request with an answer that is no error, from however deep in a `before` or a handler. */
export class EarlyAnswer extends Error {
  readonly answer: unknown;

  constructor(answer: unknown) {
    super('The request has been given its answer. Throw this on, so that the answer is sent.');
    this.answer = answer;
  }
}

/** By its tag, because naming the class loads Node's whole fetch client, and servers swap the class for their own. */
export function isResponse(value: unknown): value is Response {
  return (value as Record<symbol, unknown> | undefined)?.[Symbol.toStringTag] === 'Response';
}

/** Whether a `before` that gives this means it as the answer. A Response that was fetched has a URL, and is not. */
export function isAnswer(value: unknown): boolean {
  return value === pass || value instanceof Redirect || (isResponse(value) && !value.url);
}
