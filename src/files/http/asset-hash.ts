import { createHash } from 'node:crypto';

const ASSET_QUERY = /^\?v=[\da-f]{12}$/;
const queries = new WeakMap<Uint8Array, string>();

export const assetDigest = (content: Uint8Array): Buffer => createHash('sha384').update(content).digest();

/** The query with which a view's URL names one content of a file. */
export const assetQuery = (digest: Buffer): string => `?v=${digest.toString('hex', 0, 6)}`;

/** Whether a query is one that a view writes, but for other bytes than these. */
export function namesOtherContent(query: string, content: Uint8Array): boolean {
  if (!ASSET_QUERY.test(query)) return false;
  if (!queries.has(content)) queries.set(content, assetQuery(assetDigest(content)));
  return queries.get(content) !== query;
}
