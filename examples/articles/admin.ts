import { createHash, timingSafeEqual } from 'node:crypto';
import { guard } from 'renderbind';

declare module 'renderbind' {
  interface State {
    isAdmin?: boolean;
  }
}

export const adminToken = process.env.ADMIN_TOKEN || crypto.randomUUID();

const digest = (text = '') => createHash('sha256').update(text).digest();

/** Lets in whoever sends the token, and sets `ctx.state.isAdmin` for the hooks. */
export const asAdmin = guard(
  'isAdmin',
  ({ header }) => timingSafeEqual(digest(header('authorization')), digest(`Bearer ${adminToken}`)),
  { security: { bearer: { type: 'http', scheme: 'bearer' } } },
);
