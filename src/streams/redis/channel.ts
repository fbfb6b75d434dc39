import { rule } from '../../mistakes/option-rules.js';
import { Broadcast, type ChannelOptions } from '../broadcast.js';
import type { Channel } from '../channel.js';
import { linkTo, type RedisClient } from './link.js';
import { RedisStore } from './store.js';

/**
 * A channel that several processes share, kept in the Redis stream at `key`, after the client's `keyPrefix`. The client
 * comes from `createClient`, `createSentinel` or `createCluster`, and stays yours to close.
 *
 * @example
 * const news = redisChannel(await createClient().on('error', console.error).connect(), 'news');
 */
export function redisChannel<T = unknown>(client: RedisClient, key: string, options: ChannelOptions = {}): Channel<T> {
  rule('the name of a Redis key', (value) => typeof value === 'string' && value !== '')(key, "redisChannel's key");
  const link = linkTo(client, key);
  return new Broadcast<T>(options, (history, deliver) => new RedisStore(link, history, deliver));
}
