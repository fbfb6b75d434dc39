import { rows } from 'renderbind';
import { handler } from 'renderbind/node';
import { expect, it, vi } from 'vitest';
import { z } from 'zod';
import { gate, payments } from '../support/key-contract.js';

/** A store in a Map, which fails where `refuses` says so. */
function mapStore(refuses = (_write) => false) {
  const entries = new Map();
  const writes = [];
  const put = async (write) => {
    writes.push(write);
    if (refuses(write)) throw new Error('The store is away.');
    const held = entries.get(write.key) ?? write.over;
    if (held !== write.over) return held;
    if (write.ttl > 0) entries.set(write.key, write.entry);
    else entries.delete(write.key);
    return write.entry;
  };
  return { entries, writes, put };
}

const logTo = (logged) => ({ errors: { log: ({ error }) => logged.push(error) } });

it.each([
  [{}, 'needs a scope'],
  [{ scope: 'id' }, 'idempotency.scope must be a function'],
  [{ scope: () => 1, store: new Map() }, 'such as redisKeys(client)'],
  [{ scope: () => 1, ttl: 0 }, 'idempotency.ttl must be'],
  [true, 'idempotency must be an object'],
])('throws at set-up for %o', (idempotency, message) => {
  expect(() => handler({ idempotency }, () => {})).toThrow(message);
});

it('throws at set-up for rows', () => {
  const options = { body: rows(z.object({})), idempotency: { scope: () => 1 } };
  expect(() => handler(options, () => {})).toThrow('Take a list in place of rows');
});

it.each([undefined, null, Number.NaN, true, { id: 1 }])('does not run for the scope %o', async (scope) => {
  const logged = [];
  const { pay, runs } = await payments({ idempotency: { scope: () => scope }, options: logTo(logged) });
  expect([(await pay()).status, runs.length]).toEqual([500, 0]);
  expect(logged[0].message).toContain('must give text or a number');
});

it.each([
  ['throws', () => Promise.reject(new Error('away'))],
  ['throws at once', () => JSON.parse('')],
  ['gives nothing', () => {}],
  ['holds something else', () => 'OK'],
  ['holds a later version', () => '{"version":2}'],
])('answers 503 and does not run where the store %s', async (_name, put) => {
  const { pay, runs } = await payments({ store: { put } });
  const reply = await pay();
  expect([reply.status, reply.headers['retry-after'], runs.length]).toEqual([503, '1', 0]);
});

it('stores the answer before it sends it', async () => {
  const [store, { opened, open }] = [mapStore(), gate()];
  const order = [];
  const put = async (write) => {
    if (write.entry !== write.over) await opened.then(() => order.push('stored'));
    return store.put(write);
  };
  const { pay, runs } = await payments({ store: { put } });
  const first = pay().then(() => order.push('sent'));
  await expect.poll(() => runs.length).toBe(1);
  expect((await pay()).status).toBe(409);
  open();
  await first;
  expect(order).toEqual(['stored', 'sent']);
});

it('sends an answer that it could not store, logs that, and stores it once it can', async () => {
  let isAway = false;
  const logged = [];
  const { pay, runs } = await payments({ store: mapStore(() => isAway), options: logTo(logged) }, () => {
    isAway = true;
    return 'paid';
  });
  expect([(await pay()).json(), logged[0].message]).toEqual(['paid', expect.stringContaining('could not be stored')]);
  isAway = false;
  await expect.poll(async () => (await pay()).json()).toBe('paid');
  expect(runs).toHaveLength(1);
});

it('renews its lease while it runs, and no longer', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  const store = mapStore();
  const { pay } = await payments({ store }, () => void vi.advanceTimersByTime(11_000));
  await pay();
  vi.advanceTimersByTime(60_000);
  vi.useRealTimers();
  expect(store.writes.map(({ ttl }) => ttl)).toEqual([30_000, 30_000, 30_000, 86_400_000]);
});

it('leaves alone a key that another request took after its lease, and logs that', async () => {
  const [store, logged] = [mapStore(), []];
  const { pay } = await payments({ store, options: logTo(logged) }, () => {
    store.entries.set(store.writes[0].key, 'another');
  });
  expect([(await pay()).status, [...store.entries.values()]]).toEqual([204, ['another']]);
  expect(logged[0].message).toContain('taken by another request');
});

it('refuses one scope that has filled its part of the memory, and drops none of its keys', {
  tags: 'slow',
}, async () => {
  const { pay, runs } = await payments({}, ({ body }) => 'a'.repeat(body.amount));
  const send = (key, size, others = {}) => pay(`{"amount":${size}}`, { 'idempotency-key': `${key}`, ...others });
  const sizes = [];
  for (let size = 1e6; size >= 1; size /= 10) sizes.push(...Array(size > 100 ? 12 : 30).fill(size));
  const statuses = [];
  for (const [key, size] of sizes.entries()) statuses.push((await send(key, size)).status);
  const ran = statuses.indexOf(503);
  expect([ran > 12, runs.length, new Set(statuses.slice(ran))]).toEqual([true, ran, new Set([503])]);
  const again = new Set();
  for (const [key, size] of sizes.slice(0, ran).entries()) again.add((await send(key, size)).status);
  expect([again, runs.length]).toEqual([new Set([200, 409]), ran]);
  expect((await send(0, 1e6, { 'x-user': 'another' })).status).toBe(200);

  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 86_400_001 });
  expect((await send('new', 1e6)).status).toBe(200);
  expect((await send('new', 1e6)).headers['idempotent-replayed']).toBe('true');
  vi.useRealTimers();
});

it('bounds the memory of all scopes together', { tags: 'slow' }, async () => {
  const { pay } = await payments({}, () => 'a'.repeat(1e6));
  const statuses = [];
  for (let user = 0; user < 60; user++) {
    await pay(undefined, { 'x-user': `user ${user}` });
    statuses.push((await pay(undefined, { 'x-user': `user ${user}` })).status);
  }
  const kept = statuses.indexOf(409);
  expect([kept >= 48, kept <= 50, new Set(statuses.slice(kept))]).toEqual([true, true, new Set([409])]);
});
