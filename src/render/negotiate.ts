import { ContentType } from '../content-type/content-type.js';
import type { Offer } from '../content-type/offer.js';
import { ErrResponse } from '../errors/err-response.js';
import type { RenderContext } from './context.js';

/** The type that the application chose for this response, by a Content-Type header or by `setContentType`. */
export function forcedType({ transport, exchange }: RenderContext): string | undefined {
  const header = transport.getHeader('content-type');
  return (header === undefined ? undefined : ContentType.parse(String(header))) ?? exchange.responseType;
}

/** The offered types that the client asks for, best first. */
export function wantedTypes(ctx: RenderContext, offer: Offer): readonly string[] {
  const { formatParam } = ctx.options;
  const format = formatParam && new URLSearchParams(ctx.search).get(formatParam);
  return format ? offer.named(format) : offer.rank(ctx.transport.header('accept') ?? '');
}

export function notAcceptable(offered: readonly string[]): ErrResponse {
  return new ErrResponse(
    406,
    `The response has no form that the request accepts. Accept one of: ${offered.join(', ')}.`,
  );
}

/** For `strictAccept`: refuses before the handler runs, where the client accepts nothing that the route offers. */
export function requireAcceptable(ctx: RenderContext): void {
  const offer = ctx.setup.offer(ctx.route.produces);
  if (!forcedType(ctx) && wantedTypes(ctx, offer).length === 0) throw notAcceptable(offer.types);
}
