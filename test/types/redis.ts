import { createClient, createClientPool, createCluster, createSentinel, RESP_TYPES } from 'redis';
import type { Channel } from 'renderbind';
import { expectTypeOf } from 'vitest';
import { redisChannel } from '../../src/streams/redis/channel.js';

const client = await createClient().on('error', console.error).connect();
const orders = redisChannel<{ total: number }>(client, 'orders', { history: 10 });
expectTypeOf(orders).toEqualTypeOf<Channel<{ total: number }>>();

redisChannel(createClient(), 'news');
redisChannel(createClient({ RESP: 2 }), 'news');
redisChannel(createClient({ RESP: 3 }), 'news');
redisChannel(client.withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer }), 'news');
redisChannel(createSentinel({ name: 'main', sentinelRootNodes: [] }), 'news');
redisChannel(createCluster({ rootNodes: [] }), 'news');

// @ts-expect-error A pool has no one connection.
redisChannel(createClientPool(), 'news');
// @ts-expect-error A total is a number.
orders.publish({ total: '1' });
// @ts-expect-error An address is not a client.
redisChannel('redis://cache', 'news');
