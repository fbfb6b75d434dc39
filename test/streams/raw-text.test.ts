import { Channel, event, html } from 'renderbind';
import { expect, it } from 'vitest';
import { logging, SSE, tune } from '../support/events.js';
import { serve } from '../support/serve.js';

const ITEMS = [{ a: 'x\ny' }, 'a\nb\r\nc\rd', '', ' lead\n\nevent: EOF\n', '"quoted"', html`<p>${'<b>'}</p>`, 7];
const READ = ['{"a":"x\\ny"}', 'a\nb\nc\nd', '', ' lead\n\nevent: EOF\n', '"quoted"', '<p>&lt;b&gt;</p>', '7'];
const { options } = logging({ stream: { rawText: true, eof: false } });

/** The data of each event, as a browser joins its lines. */
const dataIn = (text) =>
  text
    .split('\n\n')
    .map((block) => block.split(/\r\n?|\n/).filter((line) => line.startsWith('data:')))
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.map((line) => line.replace(/^data: ?/, '')).join('\n'));

it('sends the text of a generator as it is, and no EOF', async () => {
  async function* items() {
    yield* ITEMS;
    yield event('x\ny', { name: 'last', id: 1 });
  }
  const { text, complete } = await (await serve({ '/': [options, items] })).get('/', SSE);
  expect([dataIn(text), complete]).toEqual([[...READ, 'x\ny'], true]);
  expect(text).toMatch(/event: last\nid: 1\ndata: x\ndata: y\n\n$/);
});

it('still says that a stream has failed', async () => {
  async function* items() {
    yield 'a';
    throw new Error('secret');
  }
  const { text } = await (await serve({ '/': [options, items] })).get('/', SSE);
  expect(text).toMatch(/^event: data\ndata: a\n\nevent: error\ndata: \{.*\}\n\n$/);
});

it('gives each subscriber of a channel the form that its controller asks for, live and resumed', async () => {
  const channel = new Channel();
  const api = await serve({
    '/raw': [options, (ctx) => channel.subscribe(ctx)],
    '/mapped': [options, (ctx) => channel.subscribe(ctx, { map: (value) => value })],
    '/json': (ctx) => channel.subscribe(ctx),
  });
  const start = await channel.publish('before');
  const clients = await Promise.all(['/raw', '/mapped', '/json'].map((path) => tune(api, path)));
  for (const item of ITEMS) await channel.publish(item);
  clients.push(await tune(api, '/raw', SSE, start));
  channel.close();
  await Promise.all(clients.map(({ ended }) => ended));
  const json = [...ITEMS.map((item) => JSON.stringify(item)), 'null'];
  expect(clients.map(({ text }) => dataIn(text))).toEqual([READ, READ, json, READ]);
});
