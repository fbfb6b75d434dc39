import type { RequestContext } from '../context.js';
import type { Decoder, Source } from '../decoders/decoder.js';
import { ErrResponse, shorten } from '../errors/err-response.js';
import { type Limits, pastLimit, safeKey } from '../errors/refusals.js';
import type { Fields } from '../records.js';
import { warnOnce } from '../warn.js';
import type { Decoded } from './target.js';

/** Holds a value that another parser made to the rules that our own decoders keep: depth, and no `__proto__` key. */
export function checkParsed(value: unknown, limits: Limits): unknown {
  // Some formats can refer to one object many times. Each is looked at once for every depth it is found at.
  const deepest = new Map<object, number>();
  const visit = (each: unknown, depth: number): void => {
    if (typeof each !== 'object' || each === null || ArrayBuffer.isView(each) || each instanceof Blob) return;
    if (each instanceof Date || (deepest.get(each) ?? 0) >= depth) return;
    if (depth > limits.depth) throw pastLimit(limits, 'depth');
    deepest.set(each, depth);
    const isCollection = Array.isArray(each) || each instanceof Map || each instanceof Set;
    if (isCollection) for (const member of each.values()) visit(member, depth + 1);
    else for (const key of Object.keys(each)) visit((each as Fields)[safeKey(key)], depth + 1);
  };
  visit(value, 1);
  return value;
}

/** Runs a decoder that the application set. A parser throws on malformed input, so that is a 400. */
export async function runOwnDecoder(decoder: Decoder, source: Source, ctx: RequestContext): Promise<Decoded> {
  // A body that cannot be read is not the decoder's finding, and keeps its own status.
  const readFailures = new Set<unknown>();
  const reading = async <T>(read: () => T): Promise<Awaited<T>> => {
    try {
      return await read();
    } catch (error) {
      readFailures.add(error);
      throw error;
    }
  };
  let value: unknown;
  try {
    const body = {
      type: source.type,
      bytes: () => reading(() => source.bytes()),
      text: () => reading(() => source.text()),
      async *stream() {
        const chunks = source.content.stream(source.limits)[Symbol.asyncIterator]();
        const next = (): Promise<IteratorResult<Buffer>> => reading(() => chunks.next());
        for (let step = await next(); !step.done; step = await next()) yield step.value;
      },
    };
    value = await decoder(body, ctx);
    if (value instanceof Error) throw value;
  } catch (cause) {
    if (readFailures.has(cause) || cause instanceof ErrResponse || Object(cause).expose === true) throw cause;
    throw new ErrResponse(400, `The body is not valid ${shorten(source.type, 100)}.`, { cause });
  }
  if (typeof value === 'symbol' || typeof value === 'function') {
    throw new TypeError(
      `The decoder for ${shorten(source.type, 100)} returned a ${typeof value}, which is no data. A decoder cannot decline: it refuses a body by throwing.`,
    );
  }
  if (value === undefined) {
    warnOnce(
      decoder,
      'RENDERBIND_DECODER_UNDEFINED',
      `The decoder for ${shorten(source.type, 100)} returned undefined, so the body counts as missing. Return the decoded value, or throw to refuse it.`,
    );
  }
  return { value: checkParsed(value, source.limits), dialect: decoder.text ? 'text' : 'typed' };
}
