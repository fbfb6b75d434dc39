import type { Context } from '../contract/context.js';
import type { KeyWrite } from '../contract/key-store.js';
import { ErrResponse } from '../errors/err-response.js';
import { hashOf } from './fingerprint.js';
import type { Idempotency } from './options.js';

export const LONGEST_KEY = 255;

/** The request's Idempotency-Key, without the quotes of a structured field (RFC 8941). */
export function keyOf(ctx: Context, { required }: Idempotency): string | undefined {
  const sent = ctx.header('idempotency-key');
  if (sent === undefined) {
    if (!required) return undefined;
    throw new ErrResponse(400, 'This route needs an Idempotency-Key header. Send a new UUID, and the same on a retry.');
  }
  const key = /^"((?:[^"\\]|\\["\\])*)"$/.exec(sent)?.[1]?.replace(/\\(.)/g, '$1') ?? sent;
  if (key.length > 0 && key.length <= LONGEST_KEY) return key;
  throw new ErrResponse(400, `An Idempotency-Key has 1 to ${LONGEST_KEY} characters, and this one has ${key.length}.`);
}

/** What a store knows a key by. */
export async function nameOf(
  key: string,
  ctx: Context,
  options: Idempotency,
): Promise<Pick<KeyWrite, 'scope' | 'key'>> {
  const scope: unknown = await options.scope(ctx);
  if (typeof scope === 'string' || typeof scope === 'bigint' || Number.isFinite(scope)) {
    return { scope: hashOf(String(scope)), key: hashOf(String(scope), key) };
  }
  const given = typeof scope === 'number' || !scope ? String(scope) : `a value of the type ${typeof scope}`;
  throw new TypeError(`idempotency.scope must give text or a number, such as the user's id, and gave ${given}.`);
}
