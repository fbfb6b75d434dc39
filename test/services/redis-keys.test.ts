import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { redisKeys } from 'renderbind/redis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { keyContract, payments } from '../support/key-contract.js';
import { startProgram } from '../support/process.js';
import { startProxy } from './support/proxy.js';
import { CLIENT, connectRedis, redisServer, startRedis } from './support/redis.js';
import { startCluster, startSentinel } from './support/redis-groups.js';

const PROGRAM = fileURLToPath(new URL('support/payment-server.js', import.meta.url));

async function startServer({ port }) {
  const server = await startProgram([PROGRAM, `${port}`]);
  onTestFinished(server.stop);
  const pay = async (key, wait = 0) => {
    const headers = { ...(key && { 'idempotency-key': key }), 'x-wait': wait };
    const reply = await fetch(server.origin, { method: 'POST', headers });
    return { status: reply.status, text: await reply.text(), replayed: reply.headers.has('idempotent-replayed') };
  };
  return { ...server, pay, ran: () => Array.from(server.output().matchAll(/^ran (.*)\n/gm), ([, key]) => key) };
}

describe.skipIf(!redisServer)('keys in Redis', () => {
  keyContract(async () => redisKeys(await connectRedis((await startRedis()).port)));

  it.each([
    ['a sentinel', startSentinel],
    ['a cluster', startCluster],
  ])('are kept through %s', async (_name, startGroup) => {
    const { pay } = await payments({ store: redisKeys(await (await startGroup()).connect()) });
    const runs = [];
    for (const key of 'abcdefabcdef') runs.push((await pay(undefined, { 'idempotency-key': key })).json().run);
    expect(runs).toEqual([1, 2, 3, 4, 5, 6, 1, 2, 3, 4, 5, 6]);
  });

  it('refuses what is no client at set-up', () => {
    expect(() => redisKeys('redis://localhost')).toThrow('redisKeys takes a connected client');
  });

  it.runIf(CLIENT.hasKeyPrefix)('have the name, the form and the expiry that the docs give', async () => {
    const redis = await startRedis();
    const { pay } = await payments({ store: redisKeys(await connectRedis(redis.port, { keyPrefix: 'shop:' })) });
    await pay(undefined, { 'x-user': 'user 7' });
    const name = `shop:renderbind:idempotency:${createHash('sha256').update('["user 7","one"]').digest('base64url')}`;
    expect(await redis.command('KEYS', '*')).toEqual([name]);
    expect(await redis.command('PTTL', name)).toBeGreaterThan(86_000_000);
    expect(JSON.parse(await redis.command('GET', name))).toEqual({
      version: 1,
      state: 'done',
      run: expect.any(String),
      input: expect.any(String),
      answer: { status: 200, headers: expect.any(Object), body: btoa('{"run":1}'), isText: true },
    });
  });

  it('run once each, for 10,000 requests on 1,000 keys across two processes', async () => {
    const redis = await startRedis();
    const servers = await Promise.all([startServer(redis), startServer(redis)]);
    const receipts = new Map<string, Set<string>>();
    const counts = { first: 0, replayed: 0, 409: 0 };
    let next = 0;
    const work = async () => {
      for (let index = next++; index < 10_000; index = next++) {
        // Seven requests for a key race each other, and three more come much later.
        const key = `key ${index < 7000 ? Math.floor(index / 7) : index % 1000}`;
        const { status, text, replayed } = await servers[index % 2].pay(key, index % 3);
        counts[status !== 200 ? status : replayed ? 'replayed' : 'first']++;
        if (status === 200) receipts.set(key, (receipts.get(key) ?? new Set()).add(text));
      }
    };
    await Promise.all(Array.from({ length: 32 }, work));
    const ran = servers.map((server) => server.ran());
    expect([ran.flat().length, new Set(ran.flat()).size]).toEqual([1000, 1000]);
    expect([counts.first, counts.replayed + counts[409]]).toEqual([1000, 9000]);
    expect(Math.min(counts[409], counts.replayed, ...ran.map(({ length }) => length))).toBeGreaterThan(50);
    expect([...receipts.values()].filter(({ size }) => size === 1)).toHaveLength(1000);
  });

  it('are freed after the lease of a killed process, and not while a living one runs', async () => {
    const redis = await startRedis();
    const [doomed, survivor] = await Promise.all([startServer(redis), startServer(redis)]);
    survivor.pay('slow', 600_000).catch(() => {});
    await expect.poll(survivor.ran).toEqual(['slow']);
    const lost = doomed.pay('killed', 600_000).catch(() => 'cut');
    await expect.poll(doomed.ran).toEqual(['killed']);
    await doomed.stop();
    expect([await lost, (await survivor.pay('killed')).status]).toEqual(['cut', 409]);
    await expect.poll(async () => (await survivor.pay('killed')).status, { timeout: 60_000, interval: 500 }).toBe(200);
    expect([(await survivor.pay('killed')).replayed, (await survivor.pay('slow')).status]).toEqual([true, 409]);
    expect(survivor.ran()).toEqual(['slow', 'killed']);
  });

  it('give a 503 once Redis has stopped, while the running request and those without a key are answered', async () => {
    const redis = await startRedis();
    const server = await startServer(redis);
    const running = server.pay('running', 500);
    await expect.poll(server.ran).toEqual(['running']);
    await redis.kill();
    const replies = [await server.pay('new'), await server.pay('running'), await server.pay(), await running];
    expect(replies.map(({ status }) => status)).toEqual([503, 503, 200, 200]);
    await expect.poll(server.ran).toEqual(['running', 'undefined']);
    await expect.poll(server.output).toContain('could not be stored');
  });

  it('get an answer that was sent while Redis was cut off', async () => {
    const redis = await startRedis();
    const link = await startProxy(redis.port);
    const [cutOff, other] = await Promise.all([startServer(link), startServer(redis)]);
    const running = cutOff.pay('one', 500);
    await expect.poll(cutOff.ran).toEqual(['one']);
    link.refuse();
    const first = await running;
    await sleep(300);
    expect([first.status, (await other.pay('one')).status]).toEqual([200, 409]);
    link.restore();
    await expect.poll(() => other.pay('one')).toEqual({ ...first, replayed: true });
    expect(other.ran()).toEqual([]);
  });

  it('give a 503 where Redis is silent or full, and leave the key free', async () => {
    const redis = await startRedis();
    const server = await startServer(redis);
    await redis.command('CONFIG', 'SET', 'maxmemory', '1');
    expect((await server.pay('one')).status).toBe(503);
    await redis.command('CONFIG', 'SET', 'maxmemory', '0');
    await redis.command('CLIENT', 'PAUSE', '600000', 'WRITE');
    expect([(await server.pay('one')).status, server.ran()]).toEqual([503, []]);
    await redis.command('CLIENT', 'UNPAUSE');
    expect((await server.pay('one')).status).toBe(200);
  });
});
