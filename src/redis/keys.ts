import type { KeyStore } from '../contract/key-store.js';
import { linkTo, type RedisClient } from '../streams/redis/link.js';

const PREFIX = 'renderbind:idempotency:';

/** It gives the entry that is in the way, or nothing. */
const PUT = `
local held = redis.call('GET', KEYS[1])
if held and held ~= ARGV[2] then return held end
if ARGV[3] == '0' then redis.call('DEL', KEYS[1]) else redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[3]) end
`;

/**
 * A store for idempotency keys that several processes share. The client comes from `createClient`, `createSentinel` or
 * `createCluster`, and stays yours to close.
 *
 * @example
 * const store = redisKeys(await createClient().on('error', console.error).connect());
 */
export function redisKeys(client: RedisClient): KeyStore {
  const linkFor = (key: string) => linkTo(client, PREFIX + key, 'redisKeys');
  // A client of the wrong kind is refused at set-up.
  linkFor('');
  return {
    async put({ key, entry, over, ttl }) {
      const link = linkFor(key);
      // The client would queue the command, and send it long after the request was refused.
      if (!link.isReady()) throw new Error('Redis is not connected.');
      return String((await link.send(['EVAL', PUT, '1', link.key, entry, over, String(ttl)])) ?? entry);
    },
  };
}
