// On Hono's server for Node a body is read from Node's own stream, and Fastify's answer leaves in one write.
import { getRequestListener } from '@hono/node-server';
import fastify from 'fastify';
import { Hono } from 'hono';
import * as onFastify from 'renderbind/fastify';
import * as onFetch from 'renderbind/fetch';
import * as onHono from 'renderbind/hono';
import { expect, it } from 'vitest';
import { listen } from '../support/serve.js';

const echo = (ctx) => ctx.bind();

it.each([
  ['fetch', onFetch.handler(echo)],
  ['Hono', new Hono().post('/', onHono.handler(echo)).fetch],
])('leaves the body to a clone of the Request too, and reads one that took its place, on %s', async (_name, answer) => {
  const api = await listen(
    getRequestListener(async (request, env) => {
      if (request.url.endsWith('replaced')) {
        return answer(new Request(request.url, { method: 'POST', headers: request.headers, body: '[2]' }), env);
      }
      const copy = request.clone();
      const response = await answer(request, env);
      return new Response(`${await response.text()} ${await copy.text()}`);
    }),
  );
  const texts = [];
  for (const path of ['/', '/', '/?replaced']) texts.push((await api.post(path, 'application/json', '[1]')).text);
  expect(texts).toEqual(['[1] [1]', '[1] [1]', '[2]']);
});

it.each([
  ['leaves it', (payload) => payload, '"é"'],
  ['puts text in its place', (payload) => `${payload}ü`, '"é"ü'],
  ['puts bytes in its place', () => Buffer.from('ü'), 'ü'],
])("sends what Fastify's onSend hook gives, where that %s", async (_name, change, text) => {
  const app = fastify().addHook('onSend', async (_request, _reply, payload) => change(payload));
  await app
    .get(
      '/',
      onFastify.handler(() => 'é'),
    )
    .ready();
  expect(await (await listen(app.routing)).get('/')).toMatchObject({ text, complete: true });
});
