// Each shortcut on the request path gives what the plain way gives.
import { AsyncLocalStorage } from 'node:async_hooks';
import express from 'express';
import fc from 'fast-check';
import { bind } from 'renderbind';
import { errorHandler, handler as onExpress } from 'renderbind/express';
import { handler } from 'renderbind/node';
import { expect, it } from 'vitest';
import { memoize } from '../../src/content-type/memoize.js';
import { Offer } from '../../src/content-type/offer.js';
import { collect } from '../support/client.js';
import { listen } from '../support/serve.js';

const holds = (...parts) => fc.assert(fc.asyncProperty(...parts), { seed: 20, numRuns: 100 });
const text = fc.oneof(
  fc.string(),
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.constantFrom('é', 'a', '&', '<', '%', '+', ' ') }),
);
const value = fc.jsonValue({ maxDepth: 3 }).filter((each) => !JSON.stringify(each).includes('__proto__'));
const withoutDate = ({ status, headers: { date, ...headers }, text }) => ({ status, headers, text });

it('writes the same bytes in one write as through an `end` that middleware has wrapped', async () => {
  let payload: string;
  const route = handler(() => payload);
  const seen = [];
  const api = await listen((req, res) => {
    const { end } = res;
    if (req.url === '/wrapped') res.end = (body) => seen.push(body) && end.call(res, body);
    route(req, res);
  });
  await holds(text, async (each) => {
    payload = each;
    const [direct, wrapped] = [await api.get('/', 'text/plain'), await api.get('/wrapped', 'text/plain')];
    expect(withoutDate(direct)).toEqual(withoutDate(wrapped));
    expect([direct.text, seen.at(-1)]).toEqual([each, each]);
  });
});

it('binds a body that came with its headers as it does one that comes later', async () => {
  let arrived = () => {};
  const route = handler(async (ctx) => ({ got: await ctx.bind() }));
  const api = await listen((req, res) => {
    route(req, res);
    setImmediate(() => setImmediate(arrived));
  });
  await holds(value, async (each) => {
    const body = JSON.stringify(each);
    const late = api.begin('POST', '/', {
      'content-type': 'application/json',
      'content-length': Buffer.byteLength(body),
    });
    arrived = () => late.end(body);
    late.flushHeaders();
    const slow = await collect(await new Promise((resolve) => late.on('response', resolve)));
    arrived = () => {};
    expect(slow.text).toBe((await api.post('/', 'application/json', body)).text);
    expect(slow.text).toBe(JSON.stringify({ got: JSON.parse(body) }));
  });
});

it('keeps each request in its own async context, though they wait for their bodies together', async () => {
  const storage = new AsyncLocalStorage();
  const route = handler(
    {
      body: class {
        id = '';
      },
    },
    ({ body }) => [body.id, storage.getStore()],
  );
  const api = await listen((req, res) => storage.run(req.url, () => route(req, res)));
  const paths = Array.from({ length: 30 }, (_, index) => `/${index}`);
  const replies = await Promise.all(paths.map((id) => api.post(id, 'application/json', JSON.stringify({ id }))));
  expect(replies.map((reply) => reply.json())).toEqual(paths.map((path) => [path, path]));
});

it('fails, and binds no empty body, where a listener takes the body during that wait', async () => {
  const api = await listen((req, res) => {
    bind(req).then(
      () => res.end('bound'),
      (error) => res.end(error.message),
    );
    req.on('data', () => {});
  });
  expect((await api.post('/', 'application/json', '{}')).text).toMatch(/already read the request body/);
});

it("leaves Express's request and response with the properties that they had", async () => {
  const app = express();
  const state = (req, res) => [Object.keys(req).sort(), Object.keys(res).sort(), req.url, res.sendDate];
  let before: unknown;
  app.use((req, res, next) => {
    before = state(req, res);
    next();
  });
  app.use(
    onExpress(({ req }) => ({ after: state(req, req.res) })),
    errorHandler(),
  );
  const reply = await (await listen(app)).get('/a?b');
  expect(reply.json().after).toEqual(before);
});

it('renders the same with hooks that answer at once as with hooks that wait', async () => {
  let payload: unknown;
  const hooked = (each, wait) => {
    if (typeof each !== 'object' || each === null) return each;
    const inner = Array.isArray(each)
      ? each.map((member) => hooked(member, wait))
      : Object.fromEntries(Object.entries(each).map(([key, field]) => [key, hooked(field, wait)]));
    return { render: () => (wait ? Promise.resolve(inner) : inner) };
  };
  const api = await listen(handler(({ path }) => ({ data: hooked(payload, path === '/wait') })));
  await holds(value, async (each) => {
    payload = each;
    const expected = JSON.stringify({ data: each });
    expect([(await api.get('/')).text, (await api.get('/wait')).text]).toEqual([expected, expected]);
  });
});

it('reads a form that needs no decoding as it does the same form fully escaped', async () => {
  const api = await listen(handler((ctx) => ctx.bind()));
  const escaped = (each) => Buffer.from(each).toString('hex').replace(/../g, '%$&');
  await holds(text, async (each) => {
    for (const body of [String(new URLSearchParams({ a: each })), `%61=${escaped(each)}`]) {
      expect((await api.post('/', 'application/x-www-form-urlencoded', body)).json()).toEqual({ a: each });
    }
  });
});

it('writes XML text that needs no escaping as it does beside text that does', async () => {
  let payload: string;
  const api = await listen(handler(({ path }) => (path === '/' ? payload : `${payload}&`)));
  await holds(text, async (each) => {
    payload = each;
    const forced = (await api.get('/forced', 'text/xml')).text.replace(/&amp;(?=<\/response>$)/, '');
    expect((await api.get('/', 'text/xml')).text).toBe(forced);
  });
});

it('ranks an Accept header from its cache as it does afresh', async () => {
  const types = ['application/json', 'text/xml', 'text/csv', 'text/html'];
  const range = fc
    .tuple(fc.constantFrom(...types, 'text/*', '*/*'), fc.constantFrom('', ';q=0', ';q=0.5'))
    .map((parts) => parts.join(''));
  const kept = new Offer(types);
  await holds(fc.array(range, { maxLength: 3 }), async (ranges) => {
    kept.rank(ranges.join());
    expect(kept.rank(ranges.join())).toEqual(new Offer(types).rank(ranges.join()));
  });
});

it('bounds the number and the length of the keys that it caches', () => {
  const computed = [];
  const cached = memoize((key) => computed.push(key));
  const long = 'x'.repeat(10_000);
  for (const key of ['a', 'a', long, long, ...Array.from({ length: 1000 }, (_, index) => `${index}`), 'a']) cached(key);
  expect([computed.filter((key) => key === 'a').length, computed.filter((key) => key === long).length]).toEqual([2, 2]);
});
