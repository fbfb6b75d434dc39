import type { Offer } from '../content-type/offer.js';
import type { Context } from '../contract/context.js';
import type { Responder, ResponderContext } from '../contract/responder.js';
import type { Returns } from '../payload/returns/returns.js';
import { Exchange } from '../transport/exchange.js';
import type { Transport } from '../transport/transport.js';

/** What making and sending a reply needs of a request, beyond what hooks see. */
export interface RenderContext extends Context {
  readonly transport: Transport;
  readonly exchange: Exchange;
  readonly setup: {
    readonly responders: ReadonlyMap<string, Responder>;
    responderFor(type: string): Responder | undefined;
    itemsFor(type: string): Responder['items'];
    offer(produces: readonly string[] | undefined): Offer;
  };
  readonly route: { readonly produces?: readonly string[] | undefined };
  returns: Returns | undefined;
  subjects: ResponderContext['subjects'];
  shape: ResponderContext['shape'];
  /** Whether the walk leaves Dates in the data. It is undefined until the walk has met one. */
  keepsDates: boolean | undefined;
  /** Under `returns`, the payload's walk. Its count of values spares the cut one of its own. */
  walk?: { readonly isLong: boolean };
  /** Whether `returns` has made a `LongDecimal` of anything in the data. */
  hasLongDecimals?: boolean;
  readonly table: ResponderContext['table'];
  onEnd(listener: () => void): void;
}

/** Checks the context that an application hands to a function of ours, such as `subscribe` or `download`. */
export function renderContextOf(ctx: Context, taker: string): RenderContext {
  if (Object(ctx).exchange instanceof Exchange) return ctx as RenderContext;
  throw new TypeError(`${taker} takes a handler's context.`);
}
