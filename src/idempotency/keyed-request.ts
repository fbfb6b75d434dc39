import { bodyOf } from '../bind/body.js';
import type { BindContext } from '../bind/context.js';
import { checkParsed } from '../bind/foreign-values.js';
import { ContentType } from '../content-type/content-type.js';
import type { Reply } from '../contract/reply.js';
import { ErrResponse, isErrorStatus } from '../errors/err-response.js';
import { cutShort } from '../errors/refusals.js';
import { report } from '../errors/report.js';
import type { Keyed } from '../transport/exchange.js';
import type { Transport } from '../transport/transport.js';
import { type HeaderList, headersOf, keptOf, LONGEST_KEPT, replayOf } from './answer.js';
import type { Entry, KeptAnswer } from './entry.js';
import { hashOf, hashOfData, queryFields } from './fingerprint.js';
import { gathered } from './gather.js';
import { keyOf, nameOf } from './key.js';
import { Lease } from './lease.js';
import type { Idempotency } from './options.js';

const RETRY_SOON = { 'retry-after': '1' };

function unavailable(cause: unknown): never {
  const message = 'The Idempotency-Key cannot be recorded now, so the request was not run. Try again later.';
  throw new ErrResponse(503, message, { cause, headers: RETRY_SOON });
}

/** The answer that an earlier request with this key had, or else the reason why there is none to give. */
function answerIn({ input, state, answer }: Entry, own: string): KeptAnswer {
  if (input !== own) {
    throw new ErrResponse(
      422,
      'This Idempotency-Key was used with another method, path, query or body. Send a new key.',
    );
  }
  if (state === 'running') {
    throw new ErrResponse(409, 'A request with this Idempotency-Key is still running. Try again later.', {
      headers: RETRY_SOON,
    });
  }
  if (answer) return answer;
  throw new ErrResponse(409, 'A request with this Idempotency-Key has already run, and its answer could not be kept.');
}

/** The bytes of a body, which stay there for the function. Where they are gone, it gives what was made of them. */
async function undeclaredBody(ctx: BindContext): Promise<unknown> {
  const { limits } = ctx.options;
  const body = bodyOf(ctx);
  if (body.failure && ctx.exchange.decoded) return checkParsed((await ctx.exchange.decoded).value, limits);
  return body.parsed === undefined || body.hasRaw ? body.raw(limits) : checkParsed(body.parsed, limits);
}

/** A request that has an Idempotency-Key, from before it is bound until its answer is stored. */
export class KeyedRequest implements Keyed {
  readonly #ctx: BindContext;
  readonly #options: Idempotency;
  readonly #key: string;
  #body: string | undefined;
  #lease: Lease | undefined;
  #headers: HeaderList = new Map();
  #phase: 'binding' | 'running' | 'forwarded' | 'over' = 'binding';
  #isSettled = false;

  /** Gives nothing for a request without a key, or whose key an earlier handler has taken and passed on. */
  static begin(ctx: BindContext, options: Idempotency): KeyedRequest | undefined {
    const { exchange } = ctx;
    const key = keyOf(ctx, options);
    if (key === undefined || exchange.keyed?.isTaken) return undefined;
    // Its signal is aborted, so it could not run to its end.
    if (exchange.ended) throw cutShort();
    const request = new KeyedRequest(ctx, options, key);
    exchange.keyed = request;
    exchange.holdEnd();
    return request;
  }

  private constructor(ctx: BindContext, options: Idempotency, key: string) {
    this.#ctx = ctx;
    this.#options = options;
    this.#key = key;
  }

  get isTaken(): boolean {
    return this.#lease !== undefined;
  }

  async seeBody(data: unknown): Promise<void> {
    if (!this.isTaken) this.#body ??= await hashOfData(data);
  }

  /** Takes the key, so that the function may run, or gives the reply that was kept for it. */
  async take(): Promise<Reply | undefined> {
    const ctx = this.#ctx;
    const name = await nameOf(this.#key, ctx, this.#options);
    if (bodyOf(ctx).parsed !== undefined && ContentType.is(ContentType.Form, ctx.header('content-type') ?? '')) {
      throw new Error('idempotency cannot compare the files that another parser has taken. Remove it from this route.');
    }
    const body = this.#body ?? (await hashOfData(await undeclaredBody(ctx)));
    const input = hashOf(ctx.method, ctx.path, body, ...queryFields(ctx.search));
    const lease = new Lease(this.#options.store, name, input, (error) => report(error, ctx));
    const earlier = await lease.take().catch(unavailable);
    if (earlier) return replayOf(answerIn(earlier, input), ctx.transport);
    this.#lease = lease;
    this.#phase = 'running';
    this.#headers = headersOf(ctx.transport);
    return undefined;
  }

  async keep(given: Reply, sender: { readonly transport: Transport }): Promise<Reply> {
    const isOwn = sender === this.#ctx;
    // Another sender is a `render` helper in the function, or the error handler that the route has forwarded to. An
    // error from elsewhere, as from a timeout, says nothing of how the function will end.
    const isOutcome = isOwn || this.#phase === (isErrorStatus(given.status) ? 'forwarded' : 'running');
    if (!this.isTaken || !isOutcome) return given;
    const { exchange } = this.#ctx;
    this.#isSettled = true;
    const reply = exchange.isStream ? given : await gathered(given, LONGEST_KEPT);
    await this.#settle(reply.status, keptOf(reply, this.#headers, headersOf(sender.transport)));
    if (isOwn) exchange.releaseEnd(typeof reply.body === 'function');
    return reply;
  }

  forward(status: number | undefined, sender: object): void {
    if (sender !== this.#ctx || this.#phase !== 'running') return;
    this.#phase = 'forwarded';
    this.#settle(status, undefined);
  }

  leave(transport: Transport): void {
    if (transport !== this.#ctx.transport) return;
    this.#ctx.exchange.releaseEnd(true);
    if (this.#phase !== 'running') return;
    this.#phase = 'over';
    if (!this.#isSettled) this.#settle(undefined, undefined);
  }

  /** These two statuses ask the client to try again, so the key is freed for that. */
  #settle(status: number | undefined, answer: KeptAnswer | undefined): Promise<void> | undefined {
    const isFreed = status === 429 || status === 503;
    return this.#lease?.settle(isFreed ? undefined : answer, isFreed ? 0 : this.#options.ttl);
  }
}
