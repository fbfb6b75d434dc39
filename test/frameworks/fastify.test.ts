import { Readable } from 'node:stream';
import { createGunzip, gzipSync } from 'node:zlib';
import fastify from 'fastify';
import { errorHandler, handler, plugin } from 'renderbind/fastify';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { listen } from '../support/serve.js';

const JSON_TYPE = 'application/json';
const XML = '<a><n>1</n></a>';
const Count = z.object({ n: z.int() });
const echo = handler({ body: Count }, ({ body }) => body);
const own = async (request) => ({ got: request.body });
const schema = { body: { type: 'object', required: ['n'], properties: { n: { type: 'integer', maximum: 5 } } } };

async function build(addRoutes, options = {}) {
  const app = fastify(options);
  await app.register(plugin);
  addRoutes(app);
  await app.ready();
  return app;
}
const start = async (...all) => listen((await build(...all)).routing);
async function* items() {
  yield 1;
  yield 2;
}

describe("Fastify's own routes", () => {
  it('keep their parsers, schemas and refusals', async () => {
    const api = await start((app) => app.post('/ours', echo).post('/', { schema, bodyLimit: 20 }, own));
    const code = async (type, body) => (await api.post('/', type, body)).json().code;
    expect((await api.post('/', JSON_TYPE, '{"n":"1"}')).json()).toEqual({ got: { n: 1 } });
    expect(await code(JSON_TYPE, '{}')).toBe('FST_ERR_VALIDATION');
    expect(await code('text/xml', XML)).toBe('FST_ERR_CTP_INVALID_MEDIA_TYPE');
    expect(await code(JSON_TYPE, ' '.repeat(21))).toBe('FST_ERR_CTP_BODY_TOO_LARGE');
    expect((await api.post('/', 'application/x-renderbind-unread', 'x')).status).toBe(415);
  });

  it('keep a catch-all parser, which our routes ignore', async () => {
    const api = await start((app) => {
      app.addContentTypeParser('*', { parseAs: 'string' }, async (_request, text) => text);
      app.post('/', own).post('/ours', echo);
    });
    expect((await api.post('/', 'text/xml', XML)).json()).toEqual({ got: XML });
    expect((await api.post('/ours', 'text/xml', XML)).json()).toEqual({ n: 1 });
  });
});

describe('the plugin', () => {
  it.each([
    ['a child plugin', () => {}],
    ['a child that registers it again', (child) => child.register(plugin)],
    ['a child that removed all parsers', (child) => child.removeAllContentTypeParsers()],
  ])('reaches %s', async (_name, prepare) => {
    const routes = async (child) => {
      await prepare(child);
      child.post('/echo', echo);
    };
    const api = await start((app) => app.register(routes, { prefix: '/v1' }));
    expect((await api.post('/v1/echo', 'text/xml', XML)).json()).toEqual({ n: 1 });
  });

  it('shows hooks the real Content-Type and no body, and sets bodyLimit and serialization aside', async () => {
    const seen = [];
    const options = {
      bodyLimit: 1,
      schema: { response: { 200: { type: 'object', properties: {} } } },
      preValidation: async ({ headers, body }) => void seen.push(headers['content-type'], body),
      preSerialization: async () => ({ replaced: true }),
    };
    const api = await start((app) => app.post('/', options, echo));
    expect((await api.post('/', JSON_TYPE, '{"n":1}')).json()).toEqual({ n: 1 });
    expect(seen).toEqual([JSON_TYPE, undefined]);
  });

  it('lets hooks read request.mediaType before and after', async ({ skip }) => {
    const bare = await fastify()
      .get('/', async (request) => 'mediaType' in request)
      .inject('/');
    skip(!bare.json(), 'This release of Fastify has no request.mediaType.');
    const seen = [];
    const look = async ({ mediaType }) => void seen.push(mediaType);
    const api = await start((app) => app.post('/', { onRequest: look, preHandler: look }, echo));
    expect((await api.post('/', 'text/xml', XML)).json()).toEqual({ n: 1 });
    expect(seen).toEqual(['text/xml', 'text/xml']);
  });

  it('leaves the body to Fastify on a route with schema.body', async () => {
    const api = await start((app) => app.post('/', { schema }, echo));
    expect((await api.post('/', JSON_TYPE, '{"n":1}')).json()).toEqual({ n: 1 });
    expect((await api.post('/', JSON_TYPE, '{"n":6}')).json().code).toBe('FST_ERR_VALIDATION');
  });

  it('leaves the body to Fastify behind a hook that replaces the stream', async () => {
    const preParsing = async ({ headers }, _reply, payload) =>
      Object.assign(payload.pipe(createGunzip()), { receivedEncodedLength: Number(headers['content-length']) });
    const api = await start((app) => app.post('/', { preParsing }, echo));
    const reply = await api.post('/', JSON_TYPE, gzipSync('{"n":1}'), { 'content-encoding': 'gzip' });
    expect(reply.json()).toEqual({ n: 1 });
  });

  it('is not needed to bind what Fastify has parsed', async () => {
    const app = fastify().post('/', echo);
    await app.ready();
    const api = await listen(app.routing);
    expect((await api.post('/', JSON_TYPE, '{"n":1}')).json()).toEqual({ n: 1 });
    expect((await api.post('/', JSON_TYPE, '{"n":"x"}')).status).toBe(422);
    expect((await api.post('/', 'text/xml', XML)).json().code).toBe('FST_ERR_CTP_INVALID_MEDIA_TYPE');
  });
});

describe('app.inject', () => {
  const post = (app, type, payload) =>
    app.inject({ method: 'POST', url: '/', headers: { 'content-type': type }, payload });

  it.each([
    ['text', () => XML],
    ['a stream', () => Readable.from([XML.slice(0, 5), XML.slice(5)])],
  ])('binds a body given as %s', async (_name, payload) => {
    const app = await build((app) => app.post('/', echo));
    expect((await post(app, 'text/xml', payload())).json()).toEqual({ n: 1 });
    expect((await post(app, 'image/png', payload())).statusCode).toBe(415);
  });

  it('binds without the plugin', async () => {
    expect((await post(fastify().post('/', echo), JSON_TYPE, '{"n":1}')).json()).toEqual({ n: 1 });
  });

  it('reads a stream', async () => {
    const app = await build((app) => app.get('/', handler(items)));
    expect((await app.inject({ url: '/', headers: { accept: 'application/x-ndjson' } })).body).toBe('1\n2\n');
  });
});

it("gives Fastify's automatic HEAD routes the length of the GET, or none for a stream", async () => {
  const value = handler(() => ({ n: 1 }));
  const api = await start((app) => app.get('/', value).get('/stream', handler(items)));
  const length = (await api.get('/')).headers['content-length'];
  expect(await api.send('HEAD', '/')).toMatchObject({ status: 200, text: '', headers: { 'content-length': length } });
  const stream = await api.send('HEAD', '/stream');
  expect([stream.status, stream.headers['content-length']]).toEqual([200, undefined]);
});

it("logs no warning when a stream's client leaves", async () => {
  const [write, ended] = [vi.fn(), vi.fn()];
  const waiting = handler(async function* ({ signal }) {
    yield 1;
    await new Promise((resolve) => signal.addEventListener('abort', resolve));
    ended();
  });
  const api = await start((app) => app.get('/', waiting), { logger: { level: 'warn', stream: { write } } });
  (await api.open('GET', '/', { accept: 'text/event-stream' })).destroy();
  await expect.poll(() => ended).toHaveBeenCalled();
  await api.get('/absent');
  expect(write.mock.calls).toEqual([]);
});

describe('errorHandler', () => {
  it("keeps the status and message of Fastify's own errors", async () => {
    const api = await start((app) => app.setErrorHandler(errorHandler()).post('/', { schema }, own));
    const invalid = await api.post('/', JSON_TYPE, '{"n":6}');
    expect(invalid.json()).toMatchObject({ status: 'Bad Request', error: 'body/n must be <= 5' });
    expect((await api.post('/', JSON_TYPE, '{')).json().status).toBe('Bad Request');
    expect((await api.post('/', 'text/xml', XML)).json().status).toBe('Unsupported Media Type');
  });

  it('answers a bad URL as frameworkErrors', async () => {
    const api = await start((app) => app.get('/:n', echo), { frameworkErrors: errorHandler() });
    expect(await api.get('/%E0', 'text/xml')).toMatchObject({ status: 400, type: 'text/xml' });
  });

  it('keeps the challenge of a failed authentication', async () => {
    const onRequest = async (_request, reply) => {
      reply.header('www-authenticate', 'Basic realm="staff"');
      throw Object.assign(new Error('Wrong password'), { statusCode: 401 });
    };
    const api = await start((app) => app.setErrorHandler(errorHandler()).get('/', { onRequest }, echo));
    expect(await api.get('/')).toMatchObject({ status: 401, headers: { 'www-authenticate': 'Basic realm="staff"' } });
  });
});

describe('a method from addHttpMethod', () => {
  const typed = handler({ body: Count }, ({ body, req }) => ({ ...body, type: req.headers['content-type'] }));

  it.each([
    ['REPORT', true],
    ['SEARCH', false],
  ])('has its body bound: %s, with hasBody %s', async (method, hasBody) => {
    const api = await start((app) =>
      app.addHttpMethod(method, { hasBody }).register(async (child) => {
        await child.register(plugin);
        child.route({ method, url: '/', handler: typed });
      }),
    );
    const reply = await api.send(method, '/', { 'content-type': 'text/xml', accept: JSON_TYPE }, XML);
    expect(reply.json()).toEqual({ n: 1, type: 'text/xml' });
  });
});
