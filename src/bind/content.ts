import { decodeText } from '../content-type/charset.js';
import type { MediaType } from '../content-type/media-type.js';
import { textPieces } from '../content-type/text-pieces.js';
import type { Body } from '../contract/decoder.js';
import { andThen, type MaybePromise } from '../contract/maybe-promise.js';
import type { Limits } from '../contract/options.js';
import type { Shape } from '../contract/shape.js';
import { nextTurn } from '../contract/slices.js';
import { answeredEarly, cutShort, pastLimit } from '../errors/refusals.js';
import { asBuffer, slices } from '../transport/bytes.js';
import type { RequestBody } from '../transport/request-body.js';
import type { BindContext } from './context.js';

/** The bytes of a request body or of an uploaded file. */
export type Content = Pick<RequestBody, 'bytes' | 'stream' | 'consume' | 'declaresMoreThan' | 'failure'>;

/** Short of 64 KiB by the three bytes of a character that the piece before may have left over. */
const PIECE = 2 ** 16 - 3;

/** The content of a file, which is read whole only for a decoder that asks for that. */
export function fileContent(file: Blob, { exchange }: BindContext): Content {
  let whole: Promise<Buffer> | undefined;
  const fail = (error: unknown): never => {
    content.failure = error;
    throw error;
  };
  // An upload on disk is removed when the response is over.
  const unreadable = (error: unknown): never =>
    fail(exchange.aborted ? cutShort(error) : exchange.ended ? answeredEarly() : error);
  const content: Content = {
    bytes(limits) {
      if (file.size > limits.body) fail(pastLimit(limits, 'body', 'The file'));
      whole ??= file.arrayBuffer().then((bytes) => Buffer.from(bytes), unreadable);
      return whole;
    },
    async *stream(limits) {
      yield await content.bytes(limits);
    },
    async *consume() {
      try {
        for await (const slice of slices(file)) yield asBuffer(slice);
      } catch (error) {
        unreadable(error);
      }
    },
    declaresMoreThan: (bytes) => file.size > bytes,
    failure: undefined,
  };
  return content;
}

async function* piecesOf(content: Content, limits: Limits): AsyncGenerator<Buffer> {
  if (content.declaresMoreThan(limits.upload)) throw pastLimit(limits, 'upload');
  let size = 0;
  let sinceTurn = 0;
  for await (const chunk of content.consume()) {
    size += chunk.length;
    if (size > limits.upload) throw pastLimit(limits, 'upload');
    for (let start = 0; start < chunk.length; start += PIECE) {
      const piece = chunk.subarray(start, start + PIECE);
      yield piece;
      sinceTurn += piece.length;
      // Bytes that are already in memory never make their reader wait.
      if (sinceTurn < PIECE) continue;
      sinceTurn = 0;
      await nextTurn();
    }
  }
}

/** What a decoder is given. The members are closures, so that it may destructure them. */
export function bodyFor(content: Content, media: MediaType, shape: Shape | undefined, ctx: BindContext): Body {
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
    chunks: () => piecesOf(content, limits),
    texts: (sniff) => textPieces(piecesOf(content, limits), media.charset, fallbackCharset, sniff),
    consume: () => content.consume(),
    declaresMoreThan: (bytes) => content.declaresMoreThan(bytes),
    onEnd: (cleanUp) => ctx.onEnd(cleanUp),
  };
}
