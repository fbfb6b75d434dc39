import { decodeText } from '../content-type/charset.js';
import type { MediaType } from '../content-type/media-type.js';
import type { Context } from '../contract/context.js';
import type { Body, Decoded, Decoder } from '../contract/decoder.js';
import type { MaybePromise } from '../contract/maybe-promise.js';
import { andThen } from '../contract/maybe-promise.js';
import type { Shape } from '../contract/shape.js';
import { ErrResponse, shorten } from '../errors/err-response.js';
import { warnOnce } from '../mistakes/warn.js';
import type { RequestBody } from '../transport/request-body.js';
import type { BindContext } from './context.js';

/** The bytes of a request body or of an uploaded file. */
export type Content = Pick<RequestBody, 'bytes' | 'stream' | 'consume' | 'declaresMoreThan' | 'failure'>;

/** The members are closures, so that a decoder may destructure them. */
function bodyFor(content: Content, media: MediaType, shape: Shape | undefined, ctx: BindContext): Body {
  const { limits, fallbackCharset } = ctx.options;
  const text = (): MaybePromise<string> =>
    andThen(content.bytes(limits), (bytes) => decodeText(bytes, media.charset, fallbackCharset));
  return {
    type: media.type,
    charset: media.charset,
    boundary: media.boundary,
    shape,
    bytes: async () => content.bytes(limits),
    text: async () => text(),
    stream: () => content.stream(limits),
    withBytes: (use) => andThen(content.bytes(limits), use),
    withText: (use) => andThen(text(), (read) => (read === '' ? undefined : use(read))),
    consume: () => content.consume(),
    declaresMoreThan: (bytes) => content.declaresMoreThan(bytes),
    onEnd: (cleanUp) => ctx.onEnd(cleanUp),
  };
}

/** A parser throws on malformed input, so that is a 400. A body that cannot be read keeps its own status. */
async function runUnchecked(decoder: Decoder, body: Body, content: Content, ctx: Context): Promise<unknown> {
  let value: unknown;
  try {
    value = await decoder(body, ctx);
    if (value instanceof Error) throw value;
  } catch (cause) {
    if ((cause && cause === content.failure) || Object(cause).expose === true || cause instanceof ErrResponse)
      throw cause;
    throw new ErrResponse(400, `The body is not valid ${shorten(body.type, 100)}.`, { cause });
  }
  if (typeof value === 'symbol' || typeof value === 'function') {
    throw new TypeError(
      `The decoder for ${shorten(body.type, 100)} returned a ${typeof value}, which is no data. A decoder cannot decline: it refuses a body by throwing.`,
    );
  }
  if (value === undefined) {
    warnOnce(
      decoder,
      'RENDERBIND_DECODER_UNDEFINED',
      `The decoder for ${shorten(body.type, 100)} returned undefined, so the body counts as missing. Return the decoded value, or throw to refuse it.`,
    );
  }
  return value;
}

export function decode(
  decoder: Decoder,
  content: Content,
  media: MediaType,
  shape: Shape | undefined,
  ctx: BindContext,
): MaybePromise<Decoded> {
  const { dialect = decoder.text ? 'text' : undefined, checked, arrange } = decoder;
  const body = bodyFor(content, media, shape, ctx);
  const decoding = checked ? decoder(body, ctx) : runUnchecked(decoder, body, content, ctx);
  return andThen(decoding, (value) => ({ value, dialect, checked, arrange }));
}
