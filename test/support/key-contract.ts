// What `idempotency` promises with any store. `storeFor` gives the store of one test, or undefined for the default.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { ErrResponse, guard, redirect } from 'renderbind';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { field, file, MULTIPART, multipart } from './multipart.js';
import { serve } from './serve.js';

export const JSON_TYPE = 'application/json';
export const QUIET = { errors: { log() {} } };

const Payment = z.object({
  amount: z.int(),
  note: z.string().default(() => randomUUID()),
  scan: z.file().optional(),
});

/** A route that counts its runs. `pay` sends one key, as a user whom no other test knows. */
export async function payments({ store, idempotency = {}, ...options }, fn = (_ctx, run) => ({ run })) {
  const user = randomUUID();
  const runs = [];
  const route = [
    {
      body: Payment,
      options: QUIET,
      idempotency: { scope: (ctx) => ctx.header('x-user'), store, ...idempotency },
      ...options,
    },
    (ctx) => fn(ctx, runs.push(ctx)),
  ];
  const api = await serve({ '/pay': route, '/refund': route });
  const headers = { 'content-type': JSON_TYPE, 'idempotency-key': 'one', 'x-user': user };
  const pay = (body = '{"amount":5}', others = {}, path = '/pay', method = 'POST') => {
    const given = Object.entries({ ...headers, ...others }).filter(([, value]) => value !== undefined);
    return api.send(method, path, Object.fromEntries(given), body);
  };
  return { api, runs, pay, headers };
}

/** A promise that the test settles. */
export function gate() {
  let open: () => void;
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { opened, open };
}

const replayed = (reply) => reply.headers['idempotent-replayed'];

export function keyContract(storeFor) {
  const start = async (options = {}, fn = undefined) => payments({ store: await storeFor(), ...options }, fn);

  it('replays the status, the headers and the bytes, and no cookie', async () => {
    let requests = 0;
    const before = (ctx) => ctx.setHeader('x-request-id', `${++requests}`);
    const { pay, runs } = await start({ status: 201, before }, (ctx, run) => {
      ctx.setHeader('location', `/payments/${run}`);
      ctx.setHeader('x-tags', ['a', 'é']);
      ctx.setCookie('seen', '1');
      return { run, to: 'Zoë \u0000' };
    });
    const first = await pay();
    const again = await pay(undefined, { 'idempotency-key': '"one"', accept: 'text/xml' });
    expect([first.status, first.json(), replayed(first)]).toEqual([201, { run: 1, to: 'Zoë \u0000' }, undefined]);
    expect([again.status, again.text, runs.length]).toEqual([201, first.text, 1]);
    const { 'set-cookie': cookie, ...others } = first.headers;
    expect(cookie).toHaveLength(1);
    expect(again.headers).toEqual({
      ...others,
      date: expect.any(String),
      'x-request-id': '2',
      'idempotent-replayed': 'true',
    });
  });

  it.each([
    ['nothing', () => undefined, 204, ''],
    ['a redirect', () => redirect('/done'), 303, ''],
    ['bytes', () => Uint8Array.of(0, 255, 1), 200, Buffer.of(0, 255, 1)],
    ['a Response', () => Response.json({ id: 1 }, { status: 202 }), 202, '{"id":1}'],
    ['a Blob of 1 MiB', () => new Blob([Buffer.alloc(2 ** 20, 'a')]), 200, Buffer.alloc(2 ** 20, 'a')],
  ])('replays %s', async (_name, fn, status, content) => {
    const { pay, runs } = await start({}, fn);
    const [first, again] = [await pay(), await pay()];
    for (const reply of [first, again]) {
      expect([reply.status, reply.bytes.equals(Buffer.from(content))]).toEqual([status, true]);
    }
    expect([replayed(again), again.type, again.headers.location]).toEqual(['true', first.type, first.headers.location]);
    expect(runs).toHaveLength(1);
  });

  it('runs one of many at once, and tells the others to come back', async () => {
    const { opened, open } = gate();
    const { pay, runs } = await start({}, async (_ctx, run) => {
      await opened;
      return { run };
    });
    const answered = [];
    const all = Array.from({ length: 6 }, async () => answered.push(await pay()));
    await expect.poll(() => answered.length).toBe(5);
    expect(answered.map(({ status, headers }) => [status, headers['retry-after']])).toEqual(Array(5).fill([409, '1']));
    expect((await pay('{"amount":6}')).status).toBe(422);
    open();
    await Promise.all(all);
    expect([answered[5].json(), (await pay()).json(), runs.length]).toEqual([{ run: 1 }, { run: 1 }, 1]);
  });

  it('keeps the keys of two scopes apart, and runs a request without a key each time', async () => {
    const { pay, headers } = await start();
    const user = headers['x-user'];
    const others = [
      { 'x-user': `${user}:a`, 'idempotency-key': 'b' },
      { 'x-user': user, 'idempotency-key': 'a:b' },
      { 'x-user': user, 'idempotency-key': 'b' },
      { 'idempotency-key': undefined },
      { 'idempotency-key': undefined },
    ];
    for (const [index, each] of others.entries()) expect((await pay(undefined, each)).json().run).toBe(index + 1);
  });

  it('refuses the key with another method, path, query or body, and takes another spelling of the same', async () => {
    const { pay, runs } = await start();
    const body = '{"amount":5,"note":"a"}';
    await pay(body, {}, '/pay?a=1&b=x%20y=');
    const others = [
      [body, {}, '/pay?a=1&b=x%20y=', 'PUT'],
      [body, {}, '/refund?a=1&b=x%20y='],
      [body, {}, '/pay?a=2&b=x%20y='],
      [body, {}, '/pay?a=1%26b=x%20y='],
      ['{"amount":5,"note":"b"}', {}, '/pay?a=1&b=x%20y='],
    ];
    for (const other of others) {
      const reply = await pay(...other);
      expect([reply.status, reply.json().error]).toEqual([422, expect.stringContaining('Idempotency-Key')]);
    }
    expect(replayed(await pay('{ "note": "\\u0061", "amount": 5.0 }', {}, '/pay?b=x+y%3D&a=1'))).toBe('true');
    expect(runs).toHaveLength(1);
  });

  it('compares files by their content', async () => {
    const { pay } = await start();
    const upload = (name, content) =>
      pay(multipart(field('amount', '5'), file('scan', name, content)), { 'content-type': MULTIPART });
    await upload('a.png', 'one');
    expect([replayed(await upload('b.png', 'one')), (await upload('a.png', 'two')).status]).toEqual(['true', 422]);
  });

  it('asks the guards and authorize before a replay, and uses no key up for a refusal', async () => {
    const { pay, runs } = await start({
      before: guard('user', (ctx) => ctx.header('x-gone') === undefined || undefined),
      authorize: (ctx) => ctx.header('x-demoted') === undefined,
    });
    const refusals = async () => [
      (await pay(undefined, { 'x-gone': '1' })).status,
      (await pay(undefined, { 'x-demoted': '1' })).status,
      (await pay('{"amount":"x"}')).status,
    ];
    expect(await refusals()).toEqual([403, 403, 422]);
    expect((await pay()).json()).toEqual({ run: 1 });
    expect([await refusals(), runs.length]).toEqual([[403, 403, 422], 1]);
  });

  it.each([
    [new ErrResponse(402), 402, 1],
    [new Error('broken'), 500, 1],
    [new ErrResponse(429), 429, 2],
    [new ErrResponse(503), 503, 2],
  ])('answers %s with a %i twice, in %i runs', async (error, status, count) => {
    const before = (ctx) => ctx.setHeader('cache-control', 'max-age=60');
    const { pay, runs } = await start({ before }, () => Promise.reject(error));
    const [first, again] = [await pay(), await pay()];
    expect([first.status, again.status, runs.length]).toEqual([status, status, count]);
    expect([again.text === first.text, again.headers['cache-control']]).toEqual([count === 1, undefined]);
  });

  const long = Buffer.alloc(2 ** 20 + 1, 'a');
  it.each([
    [
      'a stream',
      async function* () {
        yield 1;
      },
      '[1]',
    ],
    ['long bytes', () => long, long],
    ['a long Blob', () => new Blob([long, long]), Buffer.concat([long, long])],
  ])('sends %s once, and then a 409 that does not ask for a retry', async (_name, fn, content) => {
    const { pay, runs } = await start({}, fn);
    expect((await pay()).bytes.equals(Buffer.from(content))).toBe(true);
    const again = await pay();
    expect([again.status, again.headers['retry-after'], runs.length]).toEqual([409, undefined, 1]);
  });

  it('runs to its end for a client that has left, with its signal and its upload', async () => {
    const { opened, open } = gate();
    const { api, pay, runs, headers } = await start({}, async ({ signal, body }) => {
      await opened;
      return { aborted: signal.aborted, size: (await body.scan.arrayBuffer()).byteLength };
    });
    const body = multipart(field('amount', '5'), file('scan', 'a.png', long));
    const closed = new Promise((resolve) => api.server.once('connection', (socket) => socket.on('close', resolve)));
    const request = api.begin('POST', '/pay', { ...headers, 'content-type': MULTIPART }).end(body);
    await expect.poll(() => runs.length).toBe(1);
    request.destroy();
    await closed;
    await sleep(10);
    open();
    const again = async () => (await pay(body, { 'content-type': MULTIPART })).json();
    await expect.poll(again).toEqual({ aborted: false, size: long.length });
    expect([runs.length, runs[0].signal.aborted]).toEqual([1, false]);
  });

  it('holds a key for as long as it runs, and forgets it after its ttl', async () => {
    const { opened, open } = gate();
    const { pay, runs } = await start({ idempotency: { ttl: 5 } }, (_ctx, run) => opened.then(() => ({ run })));
    const first = pay();
    await expect.poll(() => runs.length).toBe(1);
    await sleep(15);
    expect((await pay()).status).toBe(409);
    open();
    await first;
    await sleep(15);
    expect((await pay('{"amount":6}')).json()).toEqual({ run: 2 });
  });
}
