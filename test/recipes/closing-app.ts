// An application under the recipe for shutting down, whose file is its argument.
import { once } from 'node:events';
import { pathToFileURL } from 'node:url';
import express from 'express';
import { Channel } from 'renderbind';
import { handler, mount } from 'renderbind/express';

const news = new Channel();
const app = express();
mount(app, {
  'GET /news': handler((ctx) => news.subscribe(ctx)),
  'POST /notes': handler(async ({ bind }) => {
    console.log('began');
    const note = await bind();
    console.log('saved');
    return note;
  }),
});
const server = app.listen(0, '127.0.0.1');
await once(server, 'listening');
Object.assign(globalThis, { server, closeDatabase: async () => console.log('database closed') });
await import(pathToFileURL(process.argv[2]).href);
console.log(`http://127.0.0.1:${server.address().port}/`);
