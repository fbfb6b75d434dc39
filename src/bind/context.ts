import type { Context } from '../contract/context.js';
import type { Decoder } from '../contract/decoder.js';
import type { Exchange } from '../transport/exchange.js';
import type { Transport } from '../transport/transport.js';
import type { Plan } from './target.js';

/** What reading a body needs of a request, beyond what hooks see. */
export interface BindContext extends Context {
  readonly transport: Transport;
  readonly exchange: Exchange;
  readonly setup: { readonly decoders: ReadonlyMap<string, Decoder>; decoderFor(type: string): Decoder | undefined };
  readonly route: { readonly body?: Plan | undefined; readonly accepts?: readonly string[] | undefined };
  onEnd(listener: () => void): void;
}
