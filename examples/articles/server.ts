import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import express from 'express';
import { drain, ErrResponse } from 'renderbind';
import { errorHandler, handler, mount } from 'renderbind/express';
import { disk, memory, overlay, serveFiles, subdir } from 'renderbind/files';
import { docs } from 'renderbind/openapi';
import { createViews } from 'renderbind/views';
import { adminToken } from './admin.js';
import { routes } from './routes.js';
import { writerPassword } from './session.js';

const app = express();
mount(app, routes);

const info = { title: 'The Daily Payload', version: '1.0.0', license: { name: 'MIT', identifier: 'MIT' } };
app.use(handler(docs(app, { info, prefix: '/docs' })));

// An application would bundle its page when it is built. The example does so as it starts.
const page = fileURLToPath(new URL('page.ts', import.meta.url));
const [script] = buildSync({ entryPoints: [page], bundle: true, write: false }).outputFiles;
const site = overlay(memory({ 'assets/live.js': script?.text ?? '' }), disk(new URL('site', import.meta.url)));
app.use(handler(serveFiles(subdir(site, 'assets'), { prefix: '/assets', immutable: true })));
app.use(handler(createViews(site).pages()));
app.use(handler(({ path }) => new ErrResponse(404, `There is nothing at ${path}.`)));
app.use(errorHandler());

const server = app.listen(Number(process.env.PORT || 3000), '127.0.0.1', (error) => {
  if (error) throw error;
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  console.log(`Articles API on ${url} - open it in a browser.
Its routes, to read and to try, are on ${url}/docs
Or try:

  curl ${url}/articles -H 'Content-Type: application/json' -d '{"title":"Hello"}'
  curl ${url}/articles -d 'title=From a form' -d tags=news -d author.name=Editor -d author.email=desk@example.com
  curl ${url}/articles -H 'Accept: text/xml'
  curl ${url}/articles/1 -X PATCH -H 'Content-Type: text/xml' -d '<article><body>New text</body></article>'
  curl -i ${url}/articles/1 -X PATCH -H 'If-Match: "1:application/json"' -d 'title=A stale write'
  curl ${url}/import -F file=@examples/articles/sample.csv
  (echo title; seq 500) | curl ${url}/import/many -H 'Content-Type: text/csv' --data-binary @-
  curl ${url}/export
  curl -N ${url}/events
  curl -i ${url}/admin/articles
  curl ${url}/admin/articles -H 'Authorization: Bearer ${adminToken}'
  curl -i ${url}/articles/9999

As a writer, with a cookie:

  curl ${url}/session -c /tmp/cookies.txt -d name=Editor -d password=${writerPassword}
  curl ${url}/drafts -b /tmp/cookies.txt -d title=Hello
  curl ${url}/drafts -b /tmp/cookies.txt -d title=Tomorrow
  curl -i '${url}/drafts?limit=1' -b /tmp/cookies.txt -H 'Accept: text/csv'
  curl ${url}/drafts/1/publish -b /tmp/cookies.txt -X POST
`);
});

process.once('SIGTERM', async () => {
  // The connections to Redis and to the store would keep the process alive.
  server.close(() => process.exit());
  await drain();
  // A request that was still running may open a stream, or leave its connection open.
  setInterval(() => {
    server.closeIdleConnections();
    drain();
  }, 1000);
});
