import type { IncomingMessage, ServerResponse } from 'node:http';
import { warnOfIdleGuard } from './before.js';
import type { Bound, Target } from './bind/target.js';
import { requireType } from './content-type/content-type.js';
import { ContentTypeSet } from './content-type/content-type-set.js';
import { RequestContext } from './context.js';
import type { Decoder } from './decoders/decoder.js';
import { Exchange } from './exchange.js';
import { BUILT_IN_DECODERS, BUILT_IN_RESPONDERS } from './formats.js';
import { callable } from './option-rules.js';
import { type ControllerOptions, DEFAULT_OPTIONS, mergeOptions } from './options.js';
import type { Responder } from './render/responder.js';
import { type RenderOptions, renderNow } from './render/send.js';
import { Setup, setupOf, setups } from './setup.js';
import { ownerOf, plainTransport, type RequestLike } from './transport/request-like.js';
import { warnOnce } from './warn.js';

function withFormat<T>(formats: ReadonlyMap<string, T>, type: string, format: T | null, what: string): Map<string, T> {
  const key = requireType(type, `A ${what}'s type`);
  if (key.includes('*')) throw new TypeError(`A ${what} is set for one type, not for ${key}.`);
  const changed = new Map(formats);
  if (format === null) changed.delete(key);
  else changed.set(key, callable(format, `A ${what}`) as T);
  return changed;
}

/**
 * A set of formats and options. A new one has the built-in formats.
 *
 * @example
 * const partners = new Controller({ defaultResponse: 'text/xml', limits: { body: 100_000 } });
 * partners.setDecoder('multipart/form-data', null);
 */
export class Controller {
  constructor(options: ControllerOptions = {}) {
    const merged = mergeOptions(DEFAULT_OPTIONS, options);
    setups.set(this, new Setup({ options: merged, decoders: BUILT_IN_DECODERS, responders: BUILT_IN_RESPONDERS }));
  }

  /** The type of a body that names none. */
  get defaultRequest(): string {
    return setupOf(this).options.defaultRequest;
  }

  set defaultRequest(type: string) {
    this.configure({ defaultRequest: type });
  }

  /** The type for a client without a preference. */
  get defaultResponse(): string {
    return setupOf(this).options.defaultResponse;
  }

  set defaultResponse(type: string) {
    this.configure({ defaultResponse: type });
  }

  /** Changes options. Nested ones merge. */
  configure(options: ControllerOptions): void {
    const earlier = setupOf(this).options;
    const merged = mergeOptions(earlier, options);
    if (merged.before.length > 0 && !earlier.before.every((step) => merged.before.includes(step))) {
      warnOnce(
        this,
        'RENDERBIND_REPLACED_BEFORE',
        "configure has replaced a controller's before, and the earlier one does not run. Give both in one list.",
      );
    }
    this.#change({ options: merged });
  }

  /** Adds, replaces or (with null) removes the decoder for a type. */
  setDecoder(type: string, decoder: Decoder | null): void {
    this.#change({ decoders: withFormat(setupOf(this).decoders, type, decoder, 'decoder') });
  }

  /** Adds, replaces or (with null) removes the responder for a type. */
  setResponder(type: string, responder: Responder | null): void {
    this.#change({ responders: withFormat(setupOf(this).responders, type, responder, 'responder') });
  }

  supportedDecoders(): ContentTypeSet {
    return new ContentTypeSet(setupOf(this).decoders.keys());
  }

  supportedResponders(): ContentTypeSet {
    return new ContentTypeSet(setupOf(this).responders.keys());
  }

  /** A copy with these options changed. Later changes to either leave the other alone. */
  clone(options: ControllerOptions = {}): Controller {
    const copy = new Controller();
    setups.set(copy, setupOf(this));
    copy.#change({ options: mergeOptions(setupOf(this).options, options) });
    return copy;
  }

  /** Decodes a request's body, and binds it to a target. */
  async bind<T extends Target | undefined = undefined>(req: IncomingMessage, target?: T): Promise<Bound<T>> {
    const ctx = new RequestContext(plainTransport(req), this);
    warnOfIdleGuard(ctx);
    return ctx.bind(target);
  }

  /** Answers with a value, in the format that the client accepts. A failure is answered too. */
  async render(req: IncomingMessage, res: ServerResponse, value: unknown, options?: RenderOptions): Promise<void> {
    const ctx = new RequestContext(plainTransport(req, res), this);
    if (res.statusCode !== 200) ctx.exchange.status ??= res.statusCode;
    if (!(value instanceof Error)) warnOfIdleGuard(ctx);
    await renderNow(ctx, value, options);
  }

  /** Answers with the members of an iterable, as a list. */
  async renderList(
    req: IncomingMessage,
    res: ServerResponse,
    list: Iterable<unknown> | AsyncIterable<unknown>,
    options?: RenderOptions,
  ): Promise<void> {
    // Read inside a hook, an iterable that fails is answered like any other failure to render.
    const members = { render: () => (Symbol.asyncIterator in Object(list) ? list : [...(list as Iterable<unknown>)]) };
    return this.render(req, res, members, options);
  }

  /** Sets the status of the answer to come. The last status set wins. */
  status(req: RequestLike, code: number): void {
    Exchange.of(ownerOf(req)).setStatus(code);
  }

  #change(changes: Partial<Setup>): void {
    setups.set(this, new Setup({ ...setupOf(this), ...changes }));
  }
}
