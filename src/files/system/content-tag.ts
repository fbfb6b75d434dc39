import { createHash } from 'node:crypto';

/** An etag that depends on nothing but the content. */
export function contentTag(bytes: Uint8Array): string {
  return createHash('sha256').update(bytes).digest('base64url').slice(0, 22);
}
