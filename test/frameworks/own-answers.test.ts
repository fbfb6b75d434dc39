// A before that answers, or refuses, through the framework's own response.
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import express from 'express';
import express4 from 'express4';
import fastify from 'fastify';
import { Hono } from 'hono';
import Koa from 'koa';
import { guard, pass } from 'renderbind';
import * as forExpress from 'renderbind/express';
import * as forFastify from 'renderbind/fastify';
import * as forHono from 'renderbind/hono';
import * as forKoa from 'renderbind/koa';
import * as forNode from 'renderbind/node';
import { describe, expect, it, vi } from 'vitest';
import { fetchListener } from '../support/adapters.js';
import { listen } from '../support/serve.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const onExpress = (make) => (before, fn) =>
  make()
    .set('views', root)
    .engine('md', (_path, _data, done) => setTimeout(done, 5, null, 'sign in'))
    .use(forExpress.handler({ before: before((ctx) => ctx.req.res) }, fn));

/** Each mounts a route. `before` is given the way from the context to the framework's own response. */
const APPS = {
  node: (before, fn) => (req, res) => forNode.handler({ before: before(() => res) }, fn)(req, res),
  express: onExpress(express),
  express4: onExpress(express4),
  async fastify(before, fn) {
    const app = fastify();
    app.addHook('onRequest', async (request, reply) => void Object.assign(request, { reply }));
    app.addHook('onSend', (_request, _reply, payload) => sleep(5, payload));
    await app.get('/', forFastify.handler({ before: before((ctx) => ctx.req.reply) }, fn)).ready();
    return app.routing;
  },
  koa: (before, fn) => new Koa().use(forKoa.handler({ before: before((ctx) => ctx.req) }, fn)).callback(),
  hono: (before, fn) => fetchListener(new Hono().use(forHono.handler({ before: before((ctx) => ctx.req) }, fn)).fetch),
};

const ON_EXPRESS = [
  [(res) => res.status(401).send('sign in'), 401, /^sign in$/],
  [(res) => res.redirect('/in'), 302, /\/in/],
  [(res) => res.sendFile('LICENSE', { root }), 200, /MIT/],
  [(res) => res.download('LICENSE', 'a.txt', { root }), 200, /MIT/],
  [(res) => res.status(401).render('README.md'), 401, /^sign in$/],
  [(res) => res.status(403), 403, /"code":"\d{6}"/],
];
const CASES = {
  node: [
    [(res) => res.writeHead(401).end('sign in'), 401, /^sign in$/],
    [(res) => Readable.from(['sign', ' in']).pipe(res), 200, /^sign in$/],
    [(res) => Object.assign(res, { statusCode: 429 }), 429, /"code":"\d{6}"/],
  ],
  express: ON_EXPRESS,
  express4: ON_EXPRESS,
  fastify: [
    [(reply) => reply.code(401).send('sign in'), 401, /^sign in$/],
    [(reply) => reply.redirect('/in'), 302, /^$/],
    [(reply) => reply.code(403), 403, /"code":"\d{6}"/],
  ],
  koa: [
    [(ctx) => Object.assign(ctx, { status: 401, body: 'sign in' }), 401, /^sign in$/],
    [(ctx) => Object.assign(ctx, { body: 'sign in' }), 200, /^sign in$/],
    [(ctx) => ctx.redirect('/in'), 302, /\/in/],
    [(ctx) => Object.assign(ctx, { status: 401 }), 401, /"code":"\d{6}"/],
  ],
  hono: [
    [(c) => Object.assign(c, { res: c.text('sign in', 401) }), 401, /^sign in$/],
    [(c) => c.env.outgoing.writeHead(401).end('sign in'), 401, /^sign in$/],
    [(c) => c.status(401), 401, /"code":"\d{6}"/],
  ],
};

describe.each(Object.keys(APPS))('on %s', (name) => {
  describe.each([
    ['a plain before', (step) => step],
    ['a guard', guard],
  ])('%s', (_, wrap) => {
    it.each(CASES[name])('stops the request by %s', async (act, status, text) => {
      const fn = vi.fn(() => 'hunter2');
      const api = await listen(await APPS[name]((own) => wrap((ctx) => void act(own(ctx))), fn));
      const reply = await api.get('/');
      expect([reply.status, reply.text, fn.mock.calls]).toEqual([status, expect.stringMatching(text), []]);
    });
  });

  it('goes on where a before only sets a header', async () => {
    const before = () => (ctx) => ctx.setHeader('x-a', 'a');
    const reply = await (await listen(await APPS[name](before, () => 1))).get('/');
    expect([reply.status, reply.text, reply.headers['x-a']]).toEqual([200, '1', 'a']);
  });
});

it("answers with Hono's own redirect", async () => {
  const api = await listen(await APPS.hono((own) => (ctx) => own(ctx).redirect('/in'), vi.fn()));
  expect(await api.get('/')).toMatchObject({ status: 302, headers: { location: '/in' } });
});

it('goes on where a before renders a template to text', async () => {
  const before = (own) => (ctx) => new Promise((done) => own(ctx).render('README.md', done));
  expect((await (await listen(APPS.express(before, () => 1))).get('/')).text).toBe('1');
});

it.each([
  ['a status', (res) => res.status(401), () => 'ran', '"ran"'],
  ['a head that was sent', (res) => res.flushHeaders(), (ctx) => ctx.req.res.end('ran'), 'ran'],
])('does not blame a before for %s by earlier middleware', async (_, act, fn, text) => {
  const earlier = (_req, res, next) => next(void act(res));
  const api = await listen(express().use(earlier, forExpress.handler({ before() {} }, fn)));
  expect((await api.get('/')).text).toBe(text);
});

it('leaves the request to the next route where a before gives pass', async () => {
  const first = forExpress.handler({ status: 201, before: () => pass }, () => 'first');
  const second = forExpress.handler(() => 'second');
  expect(await (await listen(express().use(first, second))).get('/')).toMatchObject({ status: 200, text: '"second"' });
});
