import { createHash, timingSafeEqual } from 'node:crypto';
import { guard } from 'renderbind';

export const adminToken = process.env.ADMIN_TOKEN || crypto.randomUUID();

const digest = (text = '') => createHash('sha256').update(text).digest();

/** Lets in whoever sends the token. */
export const asAdmin = guard(
  ({ header }) => timingSafeEqual(digest(header('authorization')), digest(`Bearer ${adminToken}`)),
  { security: { bearer: { type: 'http', scheme: 'bearer' } } },
);
