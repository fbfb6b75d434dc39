import { readFile } from 'node:fs/promises';
import express from 'express';
import { configure, ErrResponse, guard, patch, rows } from 'renderbind';
import { handler } from 'renderbind/express';
import { glob, memory, serveFiles, tar, zip } from 'renderbind/files';
import { docs } from 'renderbind/openapi';
import { createViews } from 'renderbind/views';
import { xlsx } from 'renderbind/xlsx';
import { z } from 'zod';

configure({ errors: { log: () => {} } });
xlsx();

const Item = z.object({ name: z.string(), count: z.int() });
const item = { name: 'a', count: 1 };
const missing = () => readFile('missing.txt').catch((error: Error) => error);
const site = memory({ 'page.md': '---\ntitle: Hi\n---\n# Hello', 'a.txt': 'text', 'view.html': '<p>{{ name }}</p>' });
const views = createViews(site);

class Event {
  when = structuredClone(new Date(0));
  tags = structuredClone(new Set(['a']));
}

// What `structuredClone` and Node's modules give belongs to another realm than the code that Jest runs.
const results: Record<string, () => unknown> = {
  map: () => structuredClone({ map: new Map([['a', new Set([1])]]), date: new Date(0), boxed: Object('b') }),
  object: () => structuredClone(item),
  items: () => structuredClone([item]),
  bytes: () => Buffer.from('abc'),
  buffer: () => new Uint16Array([0x6161]).buffer,
  file: () => new File(['abc'], 'é.txt'),
  promise: () => ({ text: new Blob(['abc']).text() }),
  error: missing,
  aborted: () => AbortSignal.abort().reason,
  refusal: () => new ErrResponse(409, 'Taken.'),
  view: () => views.view('view', structuredClone({ name: '<a>' })),
  glob: () => glob(site, '*.txt'),
  tar: async () => glob(await tar(Buffer.alloc(1024)), '*'),
  zip: async () => glob(await zip(Buffer.from('PK\x05\x06'.padEnd(22, '\0'))), '*'),
};

export const app = express();
for (const [name, result] of Object.entries(results)) app.get(`/${name}`, handler(result));
app.get(
  '/guarded',
  handler({ before: [guard('user', missing)] }, () => 'secret'),
);
app.get(
  '/empty-guard',
  handler({ before: [guard('user', () => structuredClone(new Set()))] }, () => 'secret'),
);
app.get(
  '/returns',
  handler({ returns: Item }, () => structuredClone({ ...item, secret: 1 })),
);
app.get(
  '/cookie',
  handler({ cookies: z.object({ n: z.int() }) }, ({ cookies }) => cookies),
);
app.post(
  '/item',
  handler({ body: Item }, ({ body }) => {
    // @ts-expect-error: the count is a number
    body.count satisfies string;
    return body;
  }),
);
app.post(
  '/list',
  handler({ body: z.array(Item) }, ({ body }) => body),
);
app.post(
  '/class',
  handler({ body: Event }, ({ body }) => ({ year: body.when.getUTCFullYear(), tags: body.tags.size })),
);
app.post(
  '/upload',
  handler({ body: z.object({ file: z.file() }) }, async ({ body }) => {
    const file = body.file as File;
    return { name: file.name, size: (await file.text()).length };
  }),
);
app.post(
  '/patch',
  handler({ body: patch(Item) }, ({ body }) => body.applyTo(structuredClone({ ...item, at: new Date(0) }))),
);
app.post(
  '/rows',
  handler({ body: rows(Item) }, async ({ body }) => {
    let total = 0;
    for await (const { count } of body) total += count;
    return { total };
  }),
);
app.use(handler(docs(app, { info: { title: 'Jest', version: '1' } })));
app.use(handler(serveFiles(memory({ 'static/a.txt': 'text' }))));
app.use(handler(views.pages()));
