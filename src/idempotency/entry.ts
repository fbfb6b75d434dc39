// What a store holds for a key. It is a stored format, as are the hashes of fingerprint.ts: see docs/retries.md.
import type { HeaderValue } from '../transport/transport.js';

const VERSION = 1;

export interface KeptAnswer {
  readonly status: number;
  /** An empty list stands for a header that was removed. */
  readonly headers: Readonly<Record<string, HeaderValue>>;
  /** In base64. It is absent where the answer had no body. */
  readonly body?: string | undefined;
  /** The body was text, and a framework's hooks get it as that again. */
  readonly isText?: boolean;
}

/** One run of a function. */
export interface Run {
  /** It is random, and makes one run's entries differ from another's. */
  readonly run: string;
  /** The fingerprint of the request. */
  readonly input: string;
}

/** A run that is done and has no answer had one that could not be kept. */
export interface Entry extends Run {
  readonly state: 'running' | 'done';
  readonly answer?: KeptAnswer | undefined;
}

export const writeEntry = (entry: Entry): string => JSON.stringify({ version: VERSION, ...entry });

export function readEntry(text: string): Entry {
  const entry = JSON.parse(text);
  if (entry?.version === VERSION) return entry;
  throw new Error(`The entry of this key has format version ${entry?.version}, and this release reads ${VERSION}.`);
}
