// The contenders for small requests. Each is set up as its documentation advises, with logging and ETags off.
import { createAdaptorServer } from '@hono/node-server';
import { bodyParser } from '@koa/bodyparser';
import express from 'express';
import { XMLBuilder, XMLParser } from 'fast-xml-parser';
import createFastify from 'fastify';
import { Hono } from 'hono';
import Koa from 'koa';
import Papa from 'papaparse';
import * as onExpress from 'renderbind/express';
import * as onFastify from 'renderbind/fastify';
import * as onFetch from 'renderbind/fetch';
import * as onHono from 'renderbind/hono';
import * as onKoa from 'renderbind/koa';
import { handler } from 'renderbind/node';
import { z } from 'zod';
import { FLAT_RECORDS, RECORDS } from '../kit/payloads.js';

const echo = (ctx) => ctx.bind();
const expressApp = () => express().disable('etag').disable('x-powered-by');
async function fastifyServer(setUp) {
  const app = createFastify();
  await setUp(app);
  await app.ready();
  return app.server;
}

export const ours = () => handler(echo);
export const oursOnExpress = () => expressApp().post('/', onExpress.handler(echo));
export const oursOnKoa = () => new Koa().use(onKoa.handler(echo)).callback();
export const oursOnHono = () => createAdaptorServer(new Hono().post('/', onHono.handler(echo)));
export const oursOnFetch = () => createAdaptorServer({ fetch: onFetch.handler(echo) });
export const oursOnFastify = () =>
  fastifyServer(async (app) => {
    await app.register(onFastify.plugin);
    app.post('/', onFastify.handler(echo));
  });

export const bare = () => (req, res) => {
  const chunks = [];
  req.on('data', (chunk) => chunks.push(chunk));
  req.on('end', () => {
    const text = JSON.stringify(JSON.parse(Buffer.concat(chunks).toString()));
    res.writeHead(200, {
      'content-type': 'application/json; charset=utf-8',
      'content-length': Buffer.byteLength(text),
    });
    res.end(text);
  });
};
export const fastify = () =>
  fastifyServer((app) => void app.post('/', (request, reply) => void reply.send(request.body)));
export const hono = () => createAdaptorServer(new Hono().post('/', async (c) => c.json(await c.req.json())));
export const plainFetch = () => createAdaptorServer({ fetch: async (request) => Response.json(await request.json()) });
export const koa = () =>
  new Koa()
    .use(bodyParser())
    .use((ctx) => {
      ctx.body = ctx.request.body;
    })
    .callback();
export const expressJson = () =>
  expressApp().post('/', express.json(), (req, res) => res.format({ json: () => res.json(req.body) }));
export const expressForm = () =>
  expressApp().post('/', express.urlencoded({ extended: true }), (req, res) => res.json(req.body));
export function expressXml() {
  const parser = new XMLParser({ parseTagValue: false });
  return expressApp().post('/', express.text({ type: 'text/xml' }), (req, res) =>
    res.json(parser.parse(req.body, true).order),
  );
}

export const oursList = () => handler(() => RECORDS);
export const oursListOnExpress = () =>
  expressApp().get(
    '/',
    onExpress.handler(() => RECORDS),
  );
export const fastifyList = () =>
  fastifyServer((app) => void app.get('/', (_request, reply) => void reply.send(RECORDS)));
const Records = z.array(
  z.object({
    id: z.int(),
    title: z.string(),
    published: z.boolean(),
    rating: z.number(),
    tags: z.array(z.string()),
    author: z.object({ name: z.string(), address: z.object({ city: z.string(), zip: z.string() }) }),
  }),
);
export const oursListWithReturns = () => handler({ returns: Records }, () => RECORDS);
export function fastifyListWithSchema() {
  const schema = { response: { 200: z.toJSONSchema(Records, { target: 'draft-7' }) } };
  return fastifyServer((app) => void app.get('/', { schema }, (_request, reply) => void reply.send(RECORDS)));
}
export function expressXmlList() {
  const builder = new XMLBuilder();
  // Shaped once, outside the timing, so that the builder writes the same document.
  const document = { response: { item: RECORDS.map((record) => ({ ...record, tags: { item: record.tags } })) } };
  const declaration = '<?xml version="1.0" encoding="UTF-8"?>';
  return expressApp().get('/', (_req, res) => res.type('text/xml').send(declaration + builder.build(document)));
}
export const oursListWithReturnsOnExpress = () =>
  expressApp().get(
    '/',
    onExpress.handler({ returns: Records, produces: ['text/xml', 'text/csv'] }, () => RECORDS),
  );
/** Papa Parse takes only flat rows. They are made once, outside the timing. */
export const expressCsvList = () =>
  expressApp().get('/', (_req, res) => res.type('text/csv').send(`${Papa.unparse(FLAT_RECORDS)}\r\n`));

const Order = z.object({
  id: z.int(),
  name: z.string().min(1),
  email: z.email(),
  tags: z.array(z.string()),
  paid: z.boolean(),
  n: z.int(),
});
const shown = ({ id, name, tags }) => ({ id, name, tags, url: `/orders/${id}` });
class OrderView {
  constructor(order) {
    this.order = order;
  }
  render() {
    return shown(this.order);
  }
}
export const oursValidated = () => handler({ body: Order }, ({ body }) => ({ data: new OrderView(body) }));
export const fastifyValidated = () =>
  fastifyServer(
    (app) => void app.post('/', (request, reply) => void reply.send({ data: shown(Order.parse(request.body)) })),
  );
