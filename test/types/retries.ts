import { guard, type HandlerOptions, type KeyStore } from 'renderbind';
import { handler } from 'renderbind/express';
import { expectTypeOf } from 'vitest';
import { z } from 'zod';
import type { Client } from '../../src/client/index.js';

declare const store: KeyStore;
declare const required: boolean;
const before = guard('user', () => ({ id: 1 }));
const Id = z.object({ id: z.int() });

const routes = {
  'POST /optional': handler(
    {
      idempotency: { scope: ({ state, body }) => `${state.user.id}:${body.id}`, store },
      before,
      body: Id,
      returns: Id,
    },
    ({ body, state }) => ({ id: body.id + state.user.id }),
  ),
  'POST /required': handler(
    { before, idempotency: { scope: async ({ state }) => state.user.id, required: true } },
    () => {},
  ),
  'POST /either': handler({ idempotency: { scope: () => 1, required } }, () => {}),
  'POST /none': handler({ returns: Id }, () => ({ id: 1 })),
};

// @ts-expect-error: a key needs a scope
handler({ idempotency: {} }, () => {});
// @ts-expect-error: the scope is an object
handler({ before, idempotency: { scope: ({ state }) => state.user } }, () => {});
// @ts-expect-error: the header may be missing
handler({ idempotency: { scope: ({ header }) => header('x-user') } }, () => {});
export const shared: HandlerOptions = { idempotency: { scope: ({ path }) => path } };

declare const api: Client<typeof routes>;
const paid = await api('POST /optional', { body: { id: 1 }, idempotencyKey: 'a' });
if (paid.ok) expectTypeOf(paid.data).toEqualTypeOf<{ id: number }>();
api('POST /optional', { body: { id: 1 } });
api('POST /required', { idempotencyKey: 'a' });
api('POST /either');
// @ts-expect-error: the route needs a key
api('POST /required');
// @ts-expect-error: the route would ignore the key
api('POST /none', { idempotencyKey: 'a' });
