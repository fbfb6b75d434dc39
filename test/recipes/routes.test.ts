import { createHmac } from 'node:crypto';
import { handler } from 'renderbind/express';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { api, app, load, sendJson, sessions, signIn } from './recipe.js';

afterEach(() => vi.useRealTimers());
const setClock = (now) => vi.useFakeTimers({ toFake: ['Date'], now });

describe('signing in by cookie', async () => {
  const { signedIn } = await load('session');
  app.get(
    '/me',
    handler({ before: signedIn }, ({ state }) => state.session.userId),
  );
  const me = (headers) => api.send('GET', '/me', headers);

  it('sets a guarded cookie, whose token the server does not keep', async () => {
    const credentials = { name: 'bob', password: "bob's password" };
    const reply = await sendJson('POST', '/session', credentials, { host: 'shop.example' });
    const [cookie, ...attributes] = reply.headers['set-cookie'][0].split('; ');
    expect([reply.status, cookie]).toEqual([204, expect.stringMatching(/^session=[\w-]{43}$/)]);
    expect(attributes.sort()).toEqual(['HttpOnly', 'Max-Age=28800', 'Path=/', 'SameSite=Lax', 'Secure']);
    expect((await me({ cookie })).json()).toBe(12);
    expect(JSON.stringify([...sessions])).not.toContain(cookie.slice('session='.length));
  });

  it('gives no cookie for a wrong password, or to a form', async () => {
    const wrong = await sendJson('POST', '/session', { name: 'ada', password: 'guess' });
    const form = await api.post('/session', 'application/x-www-form-urlencoded', "name=ada&password=ada's+password");
    expect([wrong, form].map((reply) => [reply.status, reply.headers['set-cookie']])).toEqual([
      [403, undefined],
      [415, undefined],
    ]);
  });

  it('refuses a missing cookie, a wrong one, and a stored key', async () => {
    await signIn('ada');
    const cookies = ['', 'session=', 'session=%', 'session=wrong', `session=${[...sessions.keys()].at(-1)}`];
    for (const cookie of cookies) expect((await me({ cookie })).status).toBe(401);
  });

  it('refuses a copy of the cookie after signing out, and after eight hours', async () => {
    const [first, second] = [await signIn('ada'), await signIn('ada')];
    const out = await api.send('DELETE', '/session', first);
    expect([out.status, out.headers['set-cookie'][0]]).toEqual([204, expect.stringMatching(/^session=;/)]);
    expect([(await me(first)).status, (await me(second)).status]).toEqual([401, 200]);
    setClock(Date.now() + 8 * 3600_000);
    expect((await me(second)).status).toBe(401);
  });
});

describe("authorizing by a path's id", async () => {
  const addComment = vi.fn(async () => {});
  await load('comments', { ownerOf: async (id) => (id === 7 ? 1 : undefined), addComment });
  const comment = (id, headers, text = 'Paid') => sendJson('POST', `/invoices/${id}/comments`, { text }, headers);

  it('lets only the owner in, and does not show others what exists', async () => {
    const [ada, bob] = [await signIn('ada'), await signIn('bob')];
    for (const reply of [await comment(7, bob), await comment('07', bob, 5), await comment(8, bob)])
      expect([reply.status, reply.json().error]).toEqual([404, 'There is no such invoice.']);
    expect([(await comment(7, {})).status, (await comment('x', ada)).status]).toEqual([401, 422]);
    expect((await comment(7, ada)).status).toBe(204);
    expect(addComment.mock.calls).toEqual([[7, 'Paid']]);
  });
});

describe('an upsert', async () => {
  const pages = new Map();
  await load('upsert', {
    async savePage(userId, page) {
      const key = `${userId} ${page.slug}`;
      const created = !pages.has(key);
      return { row: pages.set(key, { ...page, userId }).get(key), created };
    },
  });

  it('answers 201 and then 200, for each user, and stores nothing that it refuses', async () => {
    const [ada, bob] = [await signIn('ada'), await signIn('bob')];
    const put = async (slug, body, user) => {
      const reply = await sendJson('PUT', `/pages/${slug}`, body, user);
      return reply.status < 400 ? [reply.status, reply.json()] : reply.status;
    };
    expect(await put('home', { text: 'a' }, ada)).toEqual([201, { slug: 'home', text: 'a' }]);
    expect(await put('home', { text: 'b', slug: 'other' }, ada)).toEqual([200, { slug: 'home', text: 'b' }]);
    expect(await put('home', { text: 'c' }, bob)).toEqual([201, { slug: 'home', text: 'c' }]);
    expect(await put('No_Slug', { text: 'd' }, ada)).toBe(422);
    expect(await put('empty', {}, ada)).toBe(422);
    expect(await put('home', { text: 'e' }, {})).toBe(401);
    expect([...pages.values()].map(({ text }) => text)).toEqual(['b', 'c']);
  });
});

describe('a signed webhook', async () => {
  const SECRET = Buffer.alloc(24, 7);
  const EVENT = '{ "type": "paid",\n  "data": "é" }';
  const recordOnce = vi.fn(async () => {});
  vi.stubEnv('WEBHOOK_SECRET', `whsec_${SECRET.toString('base64')}`);
  await load('webhook', { recordOnce });
  afterEach(() => recordOnce.mockClear());

  function sign({ body = EVENT, age = 0, timestamp = `${Math.round(Date.now() / 1000) - age}`, secret = SECRET } = {}) {
    const signature = createHmac('sha256', secret).update(`m1.${timestamp}.${body}`).digest('base64');
    return { 'webhook-id': 'm1', 'webhook-timestamp': timestamp, 'webhook-signature': `v1,${signature}` };
  }
  const deliver = async (headers, body = EVENT) =>
    (await api.post('/webhook', 'application/json', body, headers)).status;

  it('takes an event whose bytes are signed, by one of several signatures', async () => {
    const headers = sign({ age: 280 });
    expect(await deliver(headers)).toBe(204);
    expect(await deliver({ ...headers, 'webhook-signature': `v1,old ${headers['webhook-signature']}` })).toBe(204);
    expect(recordOnce.mock.calls).toEqual(Array(2).fill(['m1', { type: 'paid', data: 'é' }]));
  });

  it.for([
    ['no headers', () => ({})],
    ['no signature', () => ({ ...sign(), 'webhook-signature': '' })],
    ['a short signature', () => ({ ...sign(), 'webhook-signature': 'v1,abc' })],
    ['a signature that is not ASCII', () => ({ ...sign(), 'webhook-signature': `v1,${'é'.repeat(44)}` })],
    ['another secret', () => sign({ secret: Buffer.alloc(24) })],
    ['the same JSON in other bytes', () => sign({ body: JSON.stringify(JSON.parse(EVENT)) })],
    ['another id', () => ({ ...sign(), 'webhook-id': 'm2' })],
    ['an old timestamp', () => sign({ age: 320 })],
    ['a future timestamp', () => sign({ age: -320 })],
    ['a timestamp that is no number', () => sign({ timestamp: 'now' })],
    ['a renewed timestamp', () => ({ ...sign({ age: 320 }), 'webhook-timestamp': sign()['webhook-timestamp'] })],
  ])('refuses %s', async ([, headers]) => {
    expect([await deliver(headers()), recordOnce.mock.calls]).toEqual([403, []]);
  });

  it('parses only what is signed, and only as JSON', async () => {
    expect([await deliver(sign(), '{'), await deliver(sign({ body: '{' }), '{')]).toEqual([403, 400]);
    expect(await deliver({ ...sign(), 'content-type': 'text/csv' })).toBe(415);
  });

  it.for([undefined, '', 'whsec_c2hvcnQ='])('does not start with the secret %j', async (secret) => {
    vi.stubEnv('WEBHOOK_SECRET', secret);
    await expect(load(`webhook.ts?${secret?.length}`)).rejects.toThrow('Set WEBHOOK_SECRET');
  });
});

describe('translated messages', async () => {
  await load('messages');
  const body = z.object({
    name: z.string().min(2),
    zip: z.string().length(5),
    count: z.number().min(1),
    price: z.number().positive(),
    city: z.string(),
    email: z.email(),
  });
  app.post(
    '/orders',
    handler({ body, query: z.object({ page: z.int().optional() }) }, () => {}),
  );
  const order = { name: 'A', zip: '1', count: 0, price: 0, email: 'x' };
  const post = (language, path = '/orders') =>
    sendJson('POST', path, order, language && { 'accept-language': language });
  const messages = (reply) => reply.json().issues.map(({ message }) => message);

  it('translates the issues that it knows, and says that the answer varies', async () => {
    const reply = await post('fr, de-AT;q=0.9, en;q=0.5');
    expect([reply.status, reply.headers.vary]).toEqual([422, expect.stringContaining('Accept-Language')]);
    expect(messages(reply)).toEqual([
      'Mindestens 2 Zeichen.',
      'Genau 5 Zeichen.',
      'Mindestens 1.',
      'Mehr als 0.',
      'Die Angabe fehlt oder hat den falschen Typ.',
      'Invalid email address',
    ]);
    expect(messages(await post('de', '/orders?page=zwei'))).toEqual(['„zwei“ ist hier kein gültiger Wert.']);
  });

  it.for([undefined, 'fr', 'de;q=0.1, en', 'de;q=0', ';;'])('keeps English for %j', async (language) => {
    expect(messages(await post(language))[0]).toMatch(/^Too small/);
  });
});
