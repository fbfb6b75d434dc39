import { isBytes } from '../contract/built-ins.js';
import { andThen, isPromise, type MaybePromise } from '../contract/maybe-promise.js';
import type { Limits } from '../contract/options.js';
import { answeredEarly, pastLimit, readElsewhere } from '../errors/refusals.js';
import { asBuffer } from './bytes.js';
import { mostPackedBytes, unpack } from './content-coding.js';
import type { ByteSource, Transport } from './transport.js';

const NOTHING: ByteSource = { read: () => null, discard() {} };

/** Text does not count: it has been decoded, and may not give back the bytes that were sent. */
const bytesIn = (left: unknown): Buffer | undefined => (isBytes(left) ? asBuffer(left) : undefined);

function sourceOf(bytes: Buffer | undefined): ByteSource {
  let left: Buffer | null | undefined = bytes;
  return {
    read() {
      if (left === undefined) throw readElsewhere();
      const chunk = left;
      left = null;
      return chunk;
    },
    discard() {},
  };
}

/** A request's body, unpacked. It is read once and kept, so that any number of readers see all of it. */
export class RequestBody {
  /** What an earlier middleware parsed, where that is more than bytes. */
  readonly parsed: unknown;
  /** The bytes that an earlier middleware left as `rawBody`. It has unpacked them. */
  readonly #raw: Buffer | undefined;
  readonly #source: ByteSource;
  readonly #declaredLength: number;
  readonly #isPacked: boolean;
  #chunks: Buffer[] = [];
  #size = 0;
  #ended = false;
  #isDiscarded = false;
  #pulling: Promise<void> | undefined;
  /** Why it cannot be read. */
  failure: unknown;

  constructor(transport: Transport, limits: Limits) {
    const earlier = transport.earlierBody;
    const parsedBytes = bytesIn(earlier?.parsed);
    this.#raw = bytesIn(earlier?.raw);
    // Middleware may have cleaned what it left as the body, so that comes first even where it is bytes.
    const left = parsedBytes ?? this.#raw;
    const source = earlier ? sourceOf(left) : (transport.openBody(limits.idle) ?? NOTHING);
    const coding = earlier ? undefined : transport.header('content-encoding');
    this.parsed = parsedBytes ? undefined : earlier?.parsed;
    this.#isPacked = coding !== undefined;
    this.#source = coding === undefined ? source : unpack(source, coding, limits);
    this.#declaredLength = left?.length ?? Number(transport.header('content-length') ?? 0);
  }

  get isArriving(): boolean {
    return this.#source.isArriving === true;
  }

  /** Gives up on what has not been read. */
  discard(): void {
    if (!this.#ended) this.failure ??= new Error('The request was answered with an error before its body was read.');
    this.#isDiscarded = true;
    this.#source.discard();
  }

  /** Whether Content-Length already shows that the body holds more than this. */
  declaresMoreThan(bytes: number): boolean {
    return this.#declaredLength > (this.#isPacked ? mostPackedBytes(bytes) : bytes);
  }

  isEmpty(): MaybePromise<boolean> {
    if (this.#size > 0 || this.parsed !== undefined || (this.#declaredLength > 0 && !this.#isPacked)) return false;
    return this.#ended || andThen(this.#pull(), () => this.isEmpty());
  }

  /** All of the body, within `limits.body`. */
  bytes(limits: Limits): MaybePromise<Buffer> {
    for (this.#check(limits); !this.#ended; this.#check(limits)) {
      const pending = this.#pull();
      if (pending) return pending.then(() => this.bytes(limits));
    }
    if (this.#chunks.length !== 1) this.#chunks = [Buffer.concat(this.#chunks, this.#size)];
    return this.#chunks[0] as Buffer;
  }

  /** The body as it was sent but unpacked, whatever middleware has made of it since, within `limits.body`. */
  raw(limits: Limits): MaybePromise<Buffer> {
    if (this.#raw && this.#raw.length > limits.body) throw pastLimit(limits, 'body');
    return this.#raw ?? this.bytes(limits);
  }

  /** The body as it arrives, within `limits.body`. */
  async *stream(limits: Limits): AsyncGenerator<Buffer> {
    const chunks = this.#chunks;
    for (let index = 0; ; index++) {
      for (this.#check(limits); index === chunks.length && !this.#ended; this.#check(limits)) await this.#pull();
      const chunk = chunks[index];
      if (!chunk) return;
      yield chunk;
    }
  }

  /** The body as it arrives, without keeping it. Its one reader has to bound it. */
  async *consume(): AsyncGenerator<Buffer> {
    await this.#pulling;
    if (this.failure) throw this.failure;
    if (this.#ended) return yield* this.#chunks;
    this.failure = new Error(
      'A multipart body is not kept once it is bound, nor is one that is read as rows or as a file. Call rawBody() before bind().',
    );
    try {
      yield* this.#chunks.splice(0);
      for (let chunk = await this.#source.read(); chunk; chunk = await this.#source.read()) yield chunk;
      // A source that was given up on ends as a complete one does.
      if (this.#isDiscarded) throw answeredEarly();
    } catch (error) {
      this.#fail(error);
    } finally {
      this.#source.discard();
    }
  }

  #check(limits: Limits): void {
    if (this.failure) throw this.failure;
    if (this.#size > limits.body || this.declaresMoreThan(limits.body)) this.#fail(pastLimit(limits, 'body'));
  }

  #pull(): Promise<void> | undefined {
    if (this.#pulling) return this.#pulling;
    if (this.failure) throw this.failure;
    try {
      const next = this.#source.read();
      if (!isPromise(next)) return void this.#keep(next);
      this.#pulling = next.then(
        (chunk) => this.#keep(chunk),
        (error) => this.#fail(error),
      );
      return this.#pulling;
    } catch (error) {
      this.#fail(error);
    }
  }

  #keep(chunk: Buffer | null): void {
    this.#pulling = undefined;
    if (chunk === null) this.#ended = true;
    else {
      this.#chunks.push(chunk);
      this.#size += chunk.length;
    }
  }

  #fail(error: unknown): never {
    this.failure = error;
    this.#chunks = [];
    this.#source.discard();
    throw error;
  }
}
