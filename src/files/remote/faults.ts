import { Silence } from '../../transport/in-time.js';
import { type FsCode, FsError } from '../system/fs-error.js';

/** Node's codes for a certificate that it does not trust. */
const UNTRUSTED = /CERT|^UNABLE_TO_VERIFY_LEAF_SIGNATURE$/;

/** Turns what a client throws into our error. The original is not kept as its cause: those hold tokens and passwords. */
export class Faults {
  readonly #store: string;
  readonly #secrets: readonly string[];
  readonly #codeOf: (error: Error) => FsCode | undefined;

  /** `store` names it in messages. `codeOf` knows the client's own errors. */
  constructor(store: string, secrets: readonly (string | undefined)[], codeOf: (error: Error) => FsCode | undefined) {
    this.#store = store;
    this.#secrets = secrets.filter((secret): secret is string => Boolean(secret));
    this.#codeOf = codeOf;
  }

  of(thrown: unknown, path: string, context = ''): FsError {
    if (thrown instanceof FsError) return thrown;
    const error: Error & { code?: unknown } = Object(thrown);
    const said = error.message || String(error.code ?? thrown);
    // A server may repeat what it was sent, and the query of an upload's address is all that it takes to write there.
    const text = this.#secrets
      .reduce((soFar, secret) => soFar.replaceAll(secret, '***'), said)
      .replace(/(https?:\/\/[^\s?]*)\?\S*/g, '$1')
      .slice(0, 500)
      .trim();
    // An address holds a file's name, which may be any word.
    const isSilence =
      error instanceof Silence ||
      error.code === 'ETIMEDOUT' ||
      /\btime(?:d )?out\b/i.test(text.replace(/\S*\/\S*/g, ''));
    const code = this.#codeOf(error) ?? (UNTRUSTED.test(`${error.code}`) ? 'EACCES' : isSilence ? 'ETIMEDOUT' : 'EIO');
    return new FsError(code, path, `${this.#store}: ${context}${text}`);
  }

  /** For `.catch`. */
  at(path: string, context?: string): (error: unknown) => never {
    return (error) => {
      throw this.of(error, path, context);
    };
  }
}

export function codeOfStatus(status: unknown): FsCode | undefined {
  return status === 404 ? 'ENOENT' : status === 401 || status === 403 ? 'EACCES' : undefined;
}
