// One application for Bun, Deno and workerd. It uses nothing that only one of them has.
import { AsyncLocalStorage } from 'node:async_hooks';
import { tracingChannel } from 'node:diagnostics_channel';
import { readdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { Channel, Controller, configure, ErrResponse, event, guard, html, patch, redirect, rows } from 'renderbind';
import { bind, handler, render } from 'renderbind/fetch';
import { xlsx } from 'renderbind/xlsx';
import { z } from 'zod';

const MiB = 2 ** 20;
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** What has happened out of the client's sight. */
const seen = [];
configure({ errors: { log: ({ error, code }) => seen.push(`${code} ${error.message}`) } });
xlsx();

const Town = z.object({ name: z.string(), zip: z.string(), people: z.int() });
const town = { name: 'Århus', zip: '08000', people: 3 };
const signedIn = guard('user', (ctx) => ctx.header('authorization') === 'Bearer ada' && 'Ada', {
  security: { bearer: { type: 'http', scheme: 'bearer' } },
});
const small = { limits: { body: 1000, file: 2 * MiB, idle: 300 } };
const news = new Channel();
const crowded = new Channel({ buffer: 100 });
const mapped = new Channel();

async function described(file) {
  const hash = await crypto.subtle.digest('SHA-1', await file.arrayBuffer());
  const streamed = (await new Response(file.stream()).arrayBuffer()).byteLength;
  const tail = await file.slice(-4).text();
  return {
    name: file.name,
    type: file.type,
    size: file.size,
    streamed,
    tail,
    hash: btoa(String.fromCharCode(...new Uint8Array(hash))),
  };
}

/** Subscribes for one request of its own, and gives what it heard. */
async function traced() {
  const heard = [];
  const store = new AsyncLocalStorage();
  const channels = ['bind', 'handler', 'render'].map((step) => {
    const channel = tracingChannel(`renderbind.${step}`);
    const listener = ({ ctx }) => ctx.path === '/inner' && heard.push(step);
    channel.asyncEnd.subscribe(listener);
    channel.start.bindStore(store, () => step);
    return [channel, listener];
  });
  const inner = handler({ query: z.object({}) }, () => ({ store: store.getStore() }));
  const reply = await inner(new Request('http://127.0.0.1/inner'));
  for (const [channel, listener] of channels) {
    channel.asyncEnd.unsubscribe(listener);
    channel.start.unbindStore(store);
  }
  return { heard, ...(await reply.json()) };
}

const routes = {
  '/traced': handler(traced),
  '/seen': handler(() => seen),
  '/town': handler({ body: Town }, ({ body }) => body),
  '/towns': handler({ body: z.array(Town) }, ({ body }) => body),
  '/count': handler({ body: z.array(Town) }, ({ body }) => body.length),
  '/list': handler(() => [town]),
  '/echo': handler(({ bind }) => bind()),
  '/raw': handler(async ({ rawBody }) => (await rawBody()).length),
  '/page': handler(() => html`<p>${'<b>'}</p>`),
  '/nothing': handler(() => {}),
  '/away': handler(() => redirect('/list')),
  '/plain': async (request) => render(request, await bind(request, Town), { status: 201 }),
  '/inputs': handler({ query: z.object({ page: z.int() }), cookies: z.object({ id: z.int() }) }, (ctx) => {
    ctx.setHeader('set-cookie', ['a=1', 'b=2']);
    return [ctx.query.page, ctx.cookies.id];
  }),
  '/upload': handler({ body: z.object({ scan: z.file() }) }, ({ body }) => described(body.scan)),
  '/upload-files': handler({ body: z.object({ scan: z.file() }) }, () => readdirSync(tmpdir()).length),
  '/upload-back': handler({ body: z.object({ scan: z.file() }) }, ({ body }) => body.scan),
  '/upload-rows': handler({ body: z.object({ scan: z.file() }) }, async ({ body, decode }) => {
    let people = 0;
    for await (const row of await decode(body.scan, rows(Town))) people += row.people;
    return people;
  }),
  '/small': handler({ options: small }, async ({ bind }) => Object.keys(await bind())),
  '/missing': handler(() => new ErrResponse(404, 'No such town.')),
  '/bug': handler(() => {
    throw new Error('a secret');
  }),
  '/me': handler({ before: signedIn }, ({ state }) => ({ name: state.user })),
  '/public': handler({ returns: Town.pick({ name: true }) }, () => town),
  '/patch': handler({ body: patch(Town) }, ({ body }) => body.applyTo(town)),
  '/rows': handler({ options: { limits: { body: MiB } }, body: rows(Town) }, async ({ body }) => {
    let people = 0;
    for await (const row of body) people += row.people;
    return people;
  }),
  '/import': handler({ body: rows(Town) }, async ({ body }) => {
    try {
      for await (const _ of body) seen.push('import began');
    } catch {
      seen.push('import failed');
    }
  }),
  '/rows-back': handler({ body: rows(Town) }, async function* ({ body }) {
    for await (const row of body) yield row.people;
  }),
  '/versioned': handler(({ checkVersion }) => {
    checkVersion(7);
    return Array(100).fill(town);
  }),
  '/hashed': handler({ controller: new Controller({ etag: true }) }, () => town),

  '/items': handler(async function* () {
    yield event({ n: 1 }, { id: 'a' });
    await sleep(10);
    yield { n: 2 };
  }),
  '/many': handler(async function* () {
    for (let n = 0; n < 20_000; n++) yield town;
  }),
  '/noise': handler(async function* () {
    for (let n = 0; n < 2000; n++) yield { ...town, name: crypto.getRandomValues(new Uint32Array(200)).join('x') };
  }),
  '/bytes': handler(() => new Blob(['one', 'two']).stream()),
  '/fails': handler(async function* () {
    yield 1;
    await sleep(50);
    throw new Error('late');
  }),
  '/quiet': handler(async function* () {
    yield 1;
    await sleep(14_000);
    yield 2;
  }),
  '/endless': handler(async function* ({ query, signal }) {
    signal.addEventListener('abort', () => seen.push(`${query.id} aborted`));
    try {
      for (;;) yield await sleep(20);
    } finally {
      seen.push(`${query.id} stopped`);
    }
  }),
  '/answered': handler(({ signal }) => {
    signal.addEventListener('abort', () => seen.push('answered aborted'));
  }),
  '/waits': handler(async ({ query, signal }) => {
    signal.addEventListener('abort', () => seen.push(`${query.id} aborted`));
    seen.push(`${query.id} began`);
    await sleep(5000);
  }),
  '/news': handler((ctx) => news.subscribe(ctx)),
  '/crowded': handler((ctx) => {
    ctx.signal.addEventListener('abort', () => seen.push('crowded aborted'));
    return crowded.subscribe(ctx);
  }),
  '/crowd': handler(async () => void (await crowded.publish('x'.repeat(200)))),
  '/mapped': handler((ctx) => mapped.subscribe(ctx, { map: ({ n }) => ({ n }) })),
  '/publish-mapped': handler(async ({ bind }) => ({ id: await mapped.publish({ ...(await bind()), hidden: 1 }) })),
  '/publish': handler(async ({ bind }) => ({ id: await news.publish(await bind()) })),
};

export const answer = (request) => routes[new URL(request.url).pathname](request);
