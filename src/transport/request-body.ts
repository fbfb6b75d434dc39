import type { Limits } from '../contract/options.js';
import { answeredEarly, pastLimit, readElsewhere } from '../errors/refusals.js';
import { andThen, isPromise, type MaybePromise } from '../scheduling/maybe-promise.js';
import { isBytes } from '../values/built-ins.js';
import { asBuffer } from './bytes.js';
import { mostPackedBytes, unpack } from './content-coding.js';
import { LIGHT, NEGLIGIBLE, type Share } from './share.js';
import { Spool } from './spool.js';
import type { ByteSource, Transport } from './transport.js';
import { weigh } from './weight.js';

/** A body in more chunks than this goes to a spool however short it is, since each chunk takes memory of its own. */
const MOST_CHUNKS = 64;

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

/** Gives the share of a request whose body is not small. */
interface Owner {
  shareFor(transport: Transport): Share;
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
  readonly #transport: Transport;
  readonly #owner: Owner;
  /** All of a body that needs a share, once that was asked for. */
  #whole: MaybePromise<Buffer> | undefined;
  #chunks: Buffer[] = [];
  #size = 0;
  #ended = false;
  #isDiscarded = false;
  #pulling: Promise<void> | undefined;
  /** Why it cannot be read. */
  failure: unknown;

  constructor(transport: Transport, limits: Limits, owner: Owner) {
    this.#transport = transport;
    this.#owner = owner;
    const earlier = transport.earlierBody;
    const parsedBytes = bytesIn(earlier?.parsed);
    this.#raw = bytesIn(earlier?.raw);
    // Middleware may have cleaned what it left as the body, so that comes first even where it is bytes.
    const left = parsedBytes ?? this.#raw;
    const source = earlier ? sourceOf(left) : (transport.openBody(limits.idle) ?? NOTHING);
    const coding = earlier ? undefined : transport.header('content-encoding');
    this.parsed = parsedBytes ? undefined : earlier?.parsed;
    this.#isPacked = coding !== undefined;
    this.#source = coding === undefined ? source : unpack(source, coding, limits, owner.shareFor(transport));
    this.#declaredLength = left?.length ?? Number(transport.header('content-length') ?? 0);
  }

  get isArriving(): boolean {
    return this.#source.isArriving === true;
  }

  /** Whether an earlier middleware has left the bytes that it read. */
  get hasRaw(): boolean {
    return this.#raw !== undefined;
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

  /** All of the body, within `limits.body`. It asks for its share of `limits.inFlight` once it has arrived. */
  bytes(limits: Limits): MaybePromise<Buffer> {
    for (this.#check(limits); this.#wantsMore; this.#check(limits)) {
      const pending = this.#pull();
      if (pending) return pending.then(() => this.bytes(limits));
    }
    if (this.#whole) {
      // Another reader may have asked for it under a higher limit.
      return andThen(this.#whole, (whole) => (this.#size > limits.body ? this.bytes(limits) : whole));
    }
    if (!this.#ended) this.#whole = this.#collect(limits);
    else {
      if (this.#chunks.length !== 1) this.#chunks = [Buffer.concat(this.#chunks, this.#size)];
      const whole = this.#chunks[0] as Buffer;
      if (this.#size <= NEGLIGIBLE) return whole;
      this.#whole = andThen(this.#owner.shareFor(this.#transport).take(weigh(whole), limits.idle), () => whole);
    }
    return this.#whole;
  }

  /** Whether the body is still short enough to be read on without a spool. */
  get #wantsMore(): boolean {
    return !this.#ended && !this.#whole && this.#size <= LIGHT && this.#chunks.length <= MOST_CHUNKS;
  }

  async #collect(limits: Limits): Promise<Buffer> {
    const spool = new Spool(this.#owner.shareFor(this.#transport), limits.idle, limits.body);
    try {
      while (!this.#ended || this.#chunks.length > 0) {
        const chunk = this.#chunks.shift();
        await (chunk ? spool.write(chunk) : this.#pull());
        this.#check(limits);
      }
      const whole = await spool.bytes();
      this.#whole = whole;
      return whole;
    } catch (error) {
      spool.discard();
      return this.#fail(error);
    }
  }

  /** The body as it was sent but unpacked, whatever middleware has made of it since, within `limits.body`. */
  raw(limits: Limits): MaybePromise<Buffer> {
    if (this.#raw && this.#raw.length > limits.body) throw pastLimit(limits, 'body');
    return this.#raw ?? this.bytes(limits);
  }

  /** The body within `limits.body`: its start as it arrives, and the rest once it has its share. */
  async *stream(limits: Limits): AsyncGenerator<Buffer> {
    let given = 0;
    for (let index = 0; this.#wantsMore; ) {
      this.#check(limits);
      const chunk = this.#chunks[index];
      if (!chunk) await this.#pull();
      else {
        index++;
        given += chunk.length;
        yield chunk;
      }
    }
    const whole = await this.bytes(limits);
    for (; given < whole.length; given += LIGHT) yield whole.subarray(given, given + LIGHT);
  }

  /** The body as it arrives, without keeping it. Its one reader has to bound it. */
  async *consume(): AsyncGenerator<Buffer> {
    await this.#pulling;
    if (this.failure) throw this.failure;
    if (this.#whole) return yield await this.#whole;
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
