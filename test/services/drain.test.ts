import { once } from 'node:events';
import { Channel, drain, html } from 'renderbind';
import { redisChannel } from 'renderbind/redis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { tune } from '../support/events.js';
import { startProgram } from '../support/process.js';
import { serve } from '../support/serve.js';
import { chromiumPath, openPage } from './support/chromium.js';
import { connectRedis, redisServer, startRedis } from './support/redis.js';
import { start } from './support/redis-channel.js';

describe.skipIf(!redisServer)('on Redis', () => {
  it.skipIf(!chromiumPath)('EventSource moves to the next server after SIGTERM, and loses no event', async () => {
    const redis = await startRedis();
    const channel = redisChannel(await connectRedis(redis.port), 'articles');
    onTestFinished(() => channel.close());
    const startExample = async (port) => {
      const env = { PORT: `${port}`, REDIS_URL: `redis://127.0.0.1:${redis.port}`, STORAGE_URL: '' };
      const server = await startProgram(['--import', 'tsx', 'examples/articles/server.ts'], env);
      onTestFinished(server.stop);
      return server;
    };
    const old = await startExample(0);
    const page = await openPage(old.origin);
    await page.evaluate(() => {
      const source = new EventSource('/events');
      window.seen = [];
      for (const name of ['data', 'reset', 'EOF']) {
        source.addEventListener(name, ({ data }) => window.seen.push(name === 'data' ? JSON.parse(data).id : name));
      }
      return new Promise((resolve) => source.addEventListener('open', () => resolve(undefined)));
    });
    const seen = () => expect.poll(() => page.evaluate(() => window.seen), { timeout: 40_000 });
    const published = [];
    const publish = async (count) => {
      for (let left = count; left > 0; left--) await channel.publish({ id: published.push(published.length + 1) });
    };

    await publish(10);
    await seen().toEqual(published);
    const exited = once(old.child, 'close');
    const publishing = publish(300);
    old.child.kill('SIGTERM');
    expect(await exited).toEqual([0, null]);
    await publishing;
    await publish(10);
    await startExample(old.port);
    await seen().toEqual(published);
    await publish(1);
    await seen().toEqual(published);
  });

  it('drain ends a subscription that is waiting for Redis to come back', async () => {
    const { api, link, client } = await start();
    link.refuse();
    await expect.poll(() => client.isReady).toBe(false);
    const seen = await tune(api, '/events');
    await Promise.all([new Promise((resolve) => api.server.close(resolve)), drain({ timeout: 600_000 })]);
    expect([await seen.ended, seen.events()]).toEqual([true, []]);
  });

  it.each(['there', 'away'])('a signal ends a subscription with EOF while Redis is %s', async (state) => {
    const { channel, link, client, redis } = await start();
    const session = new AbortController();
    const api = await serve({ '/': (ctx) => channel.subscribe(ctx, { signal: session.signal }) });
    if (state === 'away') link.refuse();
    await expect.poll(() => client.isReady).toBe(state === 'there');
    const seen = await tune(api, '/');
    await expect.poll(redis.readers).toBe(state === 'there' ? 1 : 0);
    session.abort();
    expect([await seen.ended, seen.events()]).toEqual([true, [['EOF', null]]]);
    await expect.poll(redis.readers).toBe(0);
  });
});

it.skipIf(!chromiumPath)('EventSource that connects during a drain tries again, and misses nothing', async () => {
  const channel = new Channel();
  let release = () => {};
  const api = await serve({
    '/': () => html`<!doctype html><title>News</title>`,
    '/events': [{ options: { stream: { retry: 50 } } }, (ctx) => channel.subscribe(ctx)],
    '/export': async function* () {
      yield 1;
      await new Promise<void>((resolve) => (release = resolve));
    },
  });
  const page = await openPage(api.origin);
  await tune(api, '/export');
  const drained = drain({ timeout: 600_000 });
  await page.evaluate(() => {
    const source = new EventSource('/events');
    window.seen = [];
    source.addEventListener('data', ({ data }) => window.seen.push(JSON.parse(data)));
    return new Promise((resolve) => source.addEventListener('error', () => resolve(undefined)));
  });
  await channel.publish('during');
  release();
  await drained;
  await channel.publish('after');
  await expect.poll(() => page.evaluate(() => window.seen)).toEqual(['during', 'after']);
});
