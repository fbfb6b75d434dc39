import { Channel } from 'renderbind';
import { redisChannel } from 'renderbind/redis';

async function onRedis(url: string): Promise<Channel> {
  const { createClient } = await import('redis');
  const client = createClient({ url }).on('error', (error) => console.error(`Redis: ${error.message}`));
  return redisChannel(await client.connect(), 'articles');
}

export const changes = process.env.REDIS_URL ? await onRedis(process.env.REDIS_URL) : new Channel();

/** The change is saved already, so a channel that is away does not fail the request. */
export async function announce(name: 'saved' | 'deleted' | 'imported', value: object): Promise<void> {
  await changes.publish(value, { name }).catch(console.error);
}
