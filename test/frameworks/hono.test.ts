import { Hono } from 'hono';
import { basicAuth } from 'hono/basic-auth';
import { HTTPException } from 'hono/http-exception';
import { allowedContentTypes, errorHandler, handler } from 'renderbind/hono';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { fetchListener } from '../support/adapters.js';
import { field, MULTIPART, multipart } from '../support/multipart.js';
import { listen } from '../support/serve.js';

// Hono 4.0 has no such middleware.
const limiter = 'hono/body-limit';
const { bodyLimit } = await import(limiter).catch(() => ({}));

const JSON_TYPE = 'application/json';
const FORM = 'application/x-www-form-urlencoded';
const CHUNKED = { 'transfer-encoding': 'chunked' };
const BODIES = { [JSON_TYPE]: '{"n":1}', [FORM]: 'n=1', [MULTIPART]: multipart(field('n', '1')) };
const echo = handler({ body: z.object({ n: z.int() }) }, ({ body }) => body);

const start = async (...handlers) =>
  listen(await fetchListener(new Hono().onError(errorHandler()).all('/', ...handlers).fetch));
const first = (step) => async (c, next) => {
  await step(c);
  await next();
};

describe('a body that earlier middleware has touched', () => {
  it.each([
    ['json', JSON_TYPE],
    ['text', JSON_TYPE],
    ['arrayBuffer', MULTIPART],
    ['blob', MULTIPART],
    ['parseBody', FORM],
    ['parseBody', MULTIPART],
    ['formData', FORM],
    ['formData', MULTIPART],
  ])('is bound after c.req.%s() of %s', async (reader, type) => {
    const read = first((c) => c.req[reader]());
    expect((await (await start(read, echo)).post('/', type, BODIES[type])).json()).toEqual({ n: 1 });
  });

  it('is bound after a clone was read', async () => {
    const read = first((c) => c.req.raw.clone().text());
    expect((await (await start(read, echo)).post('/', FORM, 'n=1')).json()).toEqual({ n: 1 });
  });

  it.skipIf(!bodyLimit).each([{}, CHUNKED])(
    'is bound or refused behind bodyLimit, with headers %o',
    async (headers) => {
      const api = await start(bodyLimit({ maxSize: 5 }), echo);
      expect((await api.post('/', FORM, 'n=1', headers)).json()).toEqual({ n: 1 });
      expect(await api.post('/', FORM, 'n=123456', headers)).toMatchObject({ status: 413, type: JSON_TYPE });
    },
  );

  it('is the one that middleware put in its place', async () => {
    const replace = first(({ req }) => {
      req.raw = new Request(req.url, { method: 'POST', headers: { 'content-type': FORM }, body: 'n=2' });
    });
    expect((await (await start(replace, echo)).post('/', FORM, 'n=1')).json()).toEqual({ n: 2 });
  });

  it('is not taken for that of an inner request with the same env', async () => {
    const inner = { method: 'POST', headers: { 'content-type': FORM }, body: 'n=2' };
    const api = await start((c) => new Hono().post('/', echo).request('/', inner, c.env));
    expect((await api.post('/', FORM, 'n=1')).json()).toEqual({ n: 2 });
  });
});

it.each([{}, CHUNKED])("leaves an allowed body to Hono's own route, with headers %o", async (headers) => {
  const api = await start(allowedContentTypes([JSON_TYPE]), async (c) => c.json(await c.req.json()));
  expect((await api.post('/', JSON_TYPE, '{"n":1}', headers)).text).toBe('{"n":1}');
});

it('answers app.request, with no server', async () => {
  const reply = await new Hono().post('/', echo).request('/', { method: 'POST', body: new URLSearchParams('n=1') });
  expect(await reply.json()).toEqual({ n: 1 });
});

describe('errorHandler', () => {
  it('keeps the challenge of a failed basic auth', async () => {
    const reply = await (await start(basicAuth({ username: 'a', password: 'b', realm: 'staff' }), echo)).get('/');
    expect(reply).toMatchObject({ status: 401, type: JSON_TYPE });
    expect(reply.headers['www-authenticate']).toBe('Basic realm="staff"');
    expect(reply.headers['set-cookie']).toBeUndefined();
  });

  it('keeps the status and message of an HTTPException', async () => {
    const api = await start(handler(() => Promise.reject(new HTTPException(403, { message: 'Staff only' }))));
    expect((await api.get('/')).json()).toMatchObject({ status: 'Forbidden', error: 'Staff only' });
  });

  it('lets an HTTPException redirect', async () => {
    const res = new Response(null, { status: 302, headers: { location: '/login' } });
    const api = await start(() => Promise.reject(new HTTPException(302, { res })));
    expect(await api.get('/')).toMatchObject({ status: 302, headers: { location: '/login' } });
  });
});

describe.each([
  ['a handler', (fail) => handler(fail)],
  ['a before step', (fail) => handler({ before: fail }, () => 1)],
  ["Hono's own route", (fail) => fail],
])('an HTTPException with a response, thrown in %s', (_name, route) => {
  it.each([
    [302, 'text/plain', 'Moved'],
    [401, JSON_TYPE, '{"reason":"expired"}'],
    [403, 'text/plain', 'Staff only'],
  ])('is sent whole, with the earlier headers: %i as %s', async (status, type, text) => {
    const headers = { 'content-type': type, location: '/login', 'set-cookie': 'b=2' };
    const fail = () => Promise.reject(new HTTPException(status, { res: new Response(text, { status, headers }) }));
    const earlier = first((c) => c.header('set-cookie', 'a=1'));
    const reply = await (await start(earlier, route(fail))).get('/');
    expect(reply).toMatchObject({ status, type, text, headers: { location: '/login', 'set-cookie': ['a=1', 'b=2'] } });
  });
});

it('sends each header once, whether it was set by c.header, on c.res or by the handler', async () => {
  const earlier = first((c) => {
    c.header('x-one', '1');
    c.header('set-cookie', 'a=1', { append: true });
    c.res.headers.set('vary', 'Origin');
    c.res.headers.append('set-cookie', 'b=2');
  });
  const route = handler({ before: (ctx) => void ctx.setHeader('x-two', '2') }, () => ({ n: 1 }));
  const { headers, rawHeaders } = (
    await (await start(earlier, route)).open('GET', '/', { accept: 'text/xml' })
  ).resume();
  expect(headers).toMatchObject({ 'x-one': '1', 'x-two': '2', 'set-cookie': ['a=1', 'b=2'], vary: 'Origin, Accept' });
  expect(headers['content-type']).toMatch(/^text\/xml/);
  expect(rawHeaders.filter((name) => /^content-length$/i.test(name))).toHaveLength(1);
});
