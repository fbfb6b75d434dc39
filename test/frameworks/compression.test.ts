import fastifyCompress from '@fastify/compress';
import fastify from 'fastify';
import { Hono } from 'hono';
import { compress } from 'hono/compress';
import Koa from 'koa';
import koaCompress from 'koa-compress';
import * as onFastify from 'renderbind/fastify';
import * as onHono from 'renderbind/hono';
import * as onKoa from 'renderbind/koa';
import { describe, expect, it } from 'vitest';
import { fetchListener } from '../support/adapters.js';
import { NDJSON, SSE, watch } from '../support/events.js';
import { listen } from '../support/serve.js';

const GZIP = { 'accept-encoding': 'gzip' };
const APPS = {
  'koa-compress': (fn) => new Koa().use(koaCompress()).use(onKoa.handler(fn)).callback(),
  'hono/compress': (fn) => fetchListener(new Hono().use(compress()).get('/', onHono.handler(fn)).fetch),
  async '@fastify/compress'(fn) {
    const app = fastify();
    await app.register(fastifyCompress);
    await app.get('/', onFastify.handler(fn)).ready();
    return app.routing;
  },
};

// The first releases of Hono 4 compress every response, whatever it says.
const probe = new Hono().use(compress()).get('/', (c) => c.text('a', 200, { 'cache-control': 'no-transform' }));
const honoAlwaysCompresses = (await probe.request('/', { headers: GZIP })).headers.has('content-encoding');

describe.each(Object.entries(APPS))('behind %s', (name, app) => {
  const cannotStream = name === 'hono/compress' && honoAlwaysCompresses;

  it.skipIf(cannotStream).each(['application/json', NDJSON, SSE])('gives each item at once as %s', async (accept) => {
    let goOn = () => {};
    const words = ['first', 'second'];
    async function* items() {
      for (const word of words) {
        await new Promise<void>((resolve) => setImmediate(resolve));
        const asked = new Promise<void>((resolve) => {
          goOn = resolve;
        });
        yield { word };
        await asked;
      }
    }
    const response = await (await listen(await app(items))).open('GET', '/', { accept, ...GZIP });
    expect(response.headers['content-encoding']).toBeUndefined();
    const seen = watch(response);
    for (const word of words) {
      await seen.until(word);
      goOn();
    }
    await seen.ended;
  });

  it('leaves a whole body to be compressed', async () => {
    const api = await listen(await app(() => ({ text: 'a'.repeat(5000) })));
    expect((await api.open('GET', '/', GZIP)).resume().headers['content-encoding']).toBe('gzip');
  });
});
