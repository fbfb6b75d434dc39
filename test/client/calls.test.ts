import { cloneDefault, ErrResponse, errorType, patch, rows } from 'renderbind';
import { createClient } from 'renderbind/client';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { listen, serve } from '../support/serve.js';

const clientOf = ({ port }, options = {}) => createClient({ baseUrl: `http://127.0.0.1:${port}/`, ...options });
const served = async (route, options = {}) => clientOf(await serve({ '/': route }), options);

/** Gives what the server bound of one part of a call. */
async function bound(part, target, value) {
  let got: unknown;
  const keep = async (ctx) => {
    got = await settled(ctx[part]);
  };
  const api = await served([{ [part]: target }, keep]);
  expect(await api('POST /', { [part]: value })).toEqual({ ok: true, status: 204, headers: expect.any(Headers) });
  return got;
}

async function settled(value) {
  if (value instanceof File) return [value.name, value.type, await value.text()];
  if (value?.[Symbol.asyncIterator]) {
    const all = [];
    for await (const each of value) all.push(each);
    return all;
  }
  if (Array.isArray(value)) return Promise.all(value.map(settled));
  if (typeof value !== 'object' || !value || value instanceof Date) return value;
  return Object.fromEntries(await Promise.all(Object.entries(value).map(async ([k, v]) => [k, await settled(v)])));
}

describe('a request', () => {
  it('sends its idempotencyKey, so that a retry gets the first answer', async () => {
    let runs = 0;
    const api = await served([{ idempotency: { scope: () => 'client' } }, () => ++runs]);
    const pay = async (idempotencyKey) => (await api('POST /', { idempotencyKey })).data;
    expect([await pay('a'), await pay('a'), await pay('b'), await pay(), await pay()]).toEqual([1, 1, 2, 3, 4]);
  });

  it('escapes the values of a path', async () => {
    const api = clientOf(await listen((req, res) => res.end(req.url)));
    const { data } = await api('GET /a/{x}/{y}', { params: { x: '../ü?#%$&', y: 2n ** 63n } });
    expect(await data.text()).toBe('/a/..%2F%C3%BC%3F%23%25%24%26/9223372036854775808');
  });

  it.each(['', '.', '..', undefined, null])('refuses %j in a path', async (id) => {
    const api = createClient({ baseUrl: 'http://localhost', fetch: () => new Response() });
    await expect(api('DELETE /a/{id}', { params: { id } })).rejects.toThrow('params.id of DELETE /a/{id} cannot be');
  });

  it('nests a query', async () => {
    const Query = z.object({
      tags: z.array(z.string()),
      range: z.object({ from: z.date(), open: z.boolean() }),
      sort: z.array(z.object({ by: z.string() })),
      id: z.bigint(),
      owner: z.int().nullable(),
      left: z.string().optional(),
    });
    const query = {
      tags: ['a,b &=+'],
      range: { from: new Date(5), open: false },
      sort: Array.from({ length: 30 }, (_, at) => ({ by: `f${at}` })),
      id: 2n ** 63n + 1n,
      owner: null,
      left: undefined,
    };
    expect(await bound('query', Query, query)).toEqual(query);
  });

  it('refuses what the wire would change', async () => {
    const api = createClient({ baseUrl: 'http://localhost', fetch: () => new Response() });
    await expect(api('GET /', { query: { a: { 'b][c': 1 } } })).rejects.toThrow('cannot hold the key "b][c" of a');
    await expect(api('PUT /', { body: { n: Number.NaN } })).rejects.toThrow('"n" is NaN');
    await expect(api('PUT /', { body: { at: new Date('?') } })).rejects.toThrow('"at" is Invalid Date');
    expect(() => createClient({})).toThrow('needs a baseUrl');
  });

  it("asks for the client's headers each time, and lets those of a call win", async () => {
    let count = 0;
    const api = await served((ctx) => [ctx.header('authorization'), ctx.header('x-size')], {
      headers: async () => ({ authorization: `Bearer ${++count}`, 'x-size': '1' }),
    });
    expect((await api('GET /')).data).toEqual(['Bearer 1', '1']);
    expect((await api('GET /', { headers: { 'X-Size': 2, authorization: undefined } })).data).toEqual([
      'Bearer 2',
      '2',
    ]);
  });

  it('sends a body with files as multipart, and keeps the rest as it is', async () => {
    const Form = z.object({
      title: z.string(),
      count: z.bigint(),
      isOpen: z.boolean(),
      tags: z.array(z.string()),
      others: z.array(z.file()).default(() => [new File([], 'default')]),
      meta: z.object({ note: z.string().nullable(), code: z.union([z.number(), z.string()]) }),
      pages: z.array(z.object({ at: z.date(), scan: z.file() })),
    });
    const rest = { title: 'a\nb', count: 2n ** 60n + 1n, isOpen: false, tags: ['', 'x'], others: [] };
    const meta = { note: null, code: '7' };
    const scan = new File(['\r\n--é'], `Łódź "1" (it's) 50%22.txt`, { type: 'text/markdown' });
    expect(await bound('body', Form, { ...rest, meta, pages: [{ at: new Date(1), scan }] })).toEqual({
      ...rest,
      meta,
      pages: [{ at: new Date(1), scan: [scan.name, 'text/markdown', '\r\n--é'] }],
    });
  });

  it('sends a file as the whole body, with its name', async () => {
    const file = new File(['png'], "é's.png", { type: 'image/png' });
    expect(await bound('body', z.file(), file)).toEqual(["é's.png", 'image/png', 'png']);
  });

  it('sends rows as a list or a Blob', async () => {
    const target = rows(z.object({ n: z.int() }));
    expect(await bound('body', target, [{ n: 1 }, { n: 2 }])).toEqual([{ n: 1 }, { n: 2 }]);
    expect(await bound('body', target, new Blob(['n\n3'], { type: 'text/csv' }))).toEqual([{ n: 3 }]);
  });

  it('sends a patch', async () => {
    const Profile = z.object({ bio: z.string().optional(), home: z.object({ city: z.string(), zip: z.string() }) });
    const stored = { bio: 'b', home: { city: 'c', zip: '1' } };
    const api = await served([{ body: patch(Profile) }, ({ body }) => body.applyTo(stored)]);
    const { data } = await api('PATCH /', { body: { bio: null, home: { zip: '2' } } });
    expect(data).toEqual({ home: { city: 'c', zip: '2' } });
  });
});

describe('an answer', () => {
  it('keeps every digit both ways, and guesses nothing from text', async () => {
    const api = await served(async (ctx) => ctx.bind());
    const body = {
      ids: [2n ** 53n + 1n, -(10n ** 30n), 2 ** 53 - 1, 0.12345678901234566, 1.2345678901234568e300],
      '"9007199254740993': ['\\', '9007199254740993', '\\" 9007199254740993', '2024-01-01T00:00:00.000Z'],
    };
    expect((await api('POST /', { body })).data).toEqual(body);
  });

  it('is a Blob for `accept`, and for a download', async () => {
    const api = clientOf(
      await serve({ '/list': () => [{ n: 1 }], '/file': () => new File(['<p>'], 'a.html', { type: 'text/html' }) }),
    );
    expect(await (await api('GET /list', { accept: 'text/csv' })).data.text()).toBe('n\r\n1\r\n');
    expect(await (await api('GET /file')).data.text()).toBe('<p>');
    expect((await api('GET /list')).headers.get('content-type')).toBe('application/json; charset=utf-8');
  });

  it.each([
    ['by default', {}],
    ['as Problem Details', { format: 'problem' }],
    ['under errors.body', { body: ({ message }) => ({ fault: message }) }],
  ])('has the same error %s', async (_, errors) => {
    const Overpaid = errorType('overpaid', { status: 409, data: z.object({ open: z.bigint() }), message: 'Too much.' });
    const api = await served([{ controller: cloneDefault({ errors }) }, () => new Overpaid({ open: 2n ** 60n })]);
    const code = expect.stringMatching(/^\d{6}$/);
    const error = { status: 'Conflict', code, error: 'Too much.', kind: 'overpaid', data: { open: 2n ** 60n } };
    for (const input of [{}, { accept: 'text/csv' }]) {
      expect(await api('POST /', input)).toEqual({ ok: false, status: 409, error, headers: expect.any(Headers) });
    }
  });

  it('has the issues of a refusal', async () => {
    const issues = [{ path: 'n', message: 'No.' }];
    const api = await served(() => new ErrResponse(422, 'Bad.', { issues }));
    expect((await api('GET /')).error.issues).toEqual(issues);
  });

  it.each([
    [502, 'Bad Gateway', 'text/html', '<h1>Down</h1>'],
    [503, 'Service Unavailable', 'application/json', 'null'],
    [200, 'OK', 'text/html', '<h1>Sign in</h1>'],
    [200, 'OK', 'application/json', '{"cut":'],
  ])("is an error for a proxy's %i %s in %s", async (status, words, type, text) => {
    const api = clientOf(await listen((_, res) => res.writeHead(status, { 'content-type': type }).end(text)));
    const error = { status: words, error: text };
    expect(await api('GET /')).toEqual({ ok: false, status, error, headers: expect.any(Headers) });
  });

  it('rejects where the body is cut', async () => {
    const api = clientOf(await listen((_, res) => res.write('[1', () => res.destroy())));
    await expect(api('GET /')).rejects.toThrow(TypeError);
  });

  it('rejects on an abort, which the server sees', async () => {
    const stop = new AbortController();
    let seen: AbortSignal | undefined;
    const api = await served(({ signal }) => {
      seen = signal;
      stop.abort();
      return new Promise(() => {});
    });
    await expect(api('GET /', { signal: stop.signal })).rejects.toMatchObject({ name: 'AbortError' });
    await expect.poll(() => seen?.aborted).toBe(true);
  });
});
