import { redisChannel } from 'renderbind/redis';
import { expect, onTestFinished, vi } from 'vitest';
import { serve } from '../../support/serve.js';
import { startProxy } from './proxy.js';
import { connectRedis, startRedis } from './redis.js';
import { subscribe } from './subscriber.js';

export const RESET = ['reset', null];
export const data = (...values) => values.map((value) => ['data', value]);
export const eventsOf = (subscriber) => expect.poll(() => subscriber.events, { timeout: 40_000 });

/** A served channel that reaches Redis through a proxy, and `other`: the same channel as another process has it. */
export async function start(options = {}, clientOptions = {}) {
  const redis = await startRedis();
  const link = await startProxy(redis.port);
  const client = await connectRedis(link.port, clientOptions);
  const channel = redisChannel(client, 'news', options);
  const other = redisChannel(await connectRedis(redis.port, clientOptions), 'news', options);
  return { redis, link, client, other, ...(await served(channel)) };
}

export async function served(channel) {
  onTestFinished(() => channel.close());
  const api = await serve({
    '/events': (ctx) => channel.subscribe(ctx),
    '/even': (ctx) => channel.subscribe(ctx, { map: (n) => (n % 2 === 0 ? { n } : undefined) }),
  });
  const join = async (path = undefined) => (await subscribe(api, undefined, path)).placed();
  return { channel, api, join };
}

export async function publishAll(channel, ...values) {
  const ids = [];
  for (const value of values) ids.push(await channel.publish(value));
  return ids;
}

export function warnings() {
  const spy = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.map(([message]) => message);
}
