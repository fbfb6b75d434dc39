/** @module-tag slow */
import { readFileSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { startProgram } from '../support/process.js';

let api: Awaited<ReturnType<typeof startProgram>>;
beforeAll(async () => {
  api = await startProgram(['--import', 'tsx', 'examples/articles/server.ts'], {
    ADMIN_TOKEN: 'open-sesame',
    REDIS_URL: '',
    STORAGE_URL: '',
  });
  return api.stop;
});

const JSON_TYPE = 'application/json';
const create = async (article) => (await api.post('/articles', JSON_TYPE, JSON.stringify(article))).json();
const patch = (url, type, body) => api.send('PATCH', url, { 'content-type': type }, body);
const upload = (path, fields) => {
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) body.set(name, value);
  return fetch(api.origin + path, { method: 'POST', body });
};

it.each([
  [JSON_TYPE, '{"title":"Zoë","tags":["007"]}'],
  ['text/xml', '<article><title>Zoë</title><tags><tag>007</tag></tags></article>'],
  ['application/x-www-form-urlencoded', 'title=Zo%C3%AB&tags=007'],
])('creates an article from %s', async (type, body) => {
  const reply = await api.post('/articles', type, body);
  expect(reply.status).toBe(201);
  expect((await api.get(reply.json().url)).json()).toMatchObject({ title: 'Zoë', tags: ['007'] });
});

it('answers in XML, by Accept or by ?format', async () => {
  const { url, id } = await create({ title: 'a & b' });
  for (const reply of [await api.get(url, 'text/xml'), await api.get(`${url}?format=xml`)]) {
    expect(reply.text).toContain(`<id>${id}</id><url>${url}</url><title>a &amp; b</title>`);
  }
});

it('lists the articles with a tag', async () => {
  await create({ title: 'tagged', tags: ['rare'] });
  expect((await api.get('/articles?tag=rare')).json().map((article) => article.title)).toEqual(['tagged']);
});

it('keeps an uploaded cover after its request has ended', async () => {
  const picture = Buffer.alloc(2_000_000, 'picture');
  const reply = await upload('/articles', {
    title: 'Covered',
    cover: new File([picture], 'c.png', { type: 'image/png' }),
  });
  const cover = await api.get((await reply.json()).cover);
  expect([cover.type, cover.bytes.equals(picture)]).toEqual(['image/png', true]);
});

it('refuses a cover that is no picture', async () => {
  const reply = await upload('/articles', {
    title: 'x',
    cover: new File(['<script>'], 'c.html', { type: 'text/html' }),
  });
  expect([reply.status, (await reply.json()).issues[0].path]).toEqual([422, 'cover']);
});

it('patches the fields that were sent, and never the id', async () => {
  const before = await create({ title: 'Old', body: 'kept', author: { name: 'A' } });
  const reply = await patch(before.url, JSON_TYPE, '{"title":"New","id":0,"url":"/x","cover":"/y"}');
  expect(reply.json()).toEqual({ ...before, title: 'New' });
});

it('leaves an article as it was after a refused patch', async () => {
  const before = await create({ title: 'Old' });
  expect((await patch(before.url, JSON_TYPE, '{"title":" ","body":"lost"}')).status).toBe(422);
  expect((await api.get(before.url)).json()).toEqual(before);
});

it('refuses a write to a version that has changed since it was read', async () => {
  const { url } = await create({ title: 'First' });
  const { etag } = (await api.get(url, 'text/xml')).headers;
  expect((await api.get(url, 'text/xml', { 'if-none-match': etag })).status).toBe(304);
  const write = (title) =>
    api.send('PATCH', url, { 'content-type': JSON_TYPE, 'if-match': etag }, `{"title":"${title}"}`);
  expect([(await write('Second')).status, (await write('Third')).status]).toEqual([200, 412]);
  expect((await api.send('DELETE', url, { 'if-match': etag })).status).toBe(412);
  expect((await api.get(url)).json().title).toBe('Second');
});

it('deletes an article, and then answers with a pin that the log has too', async () => {
  const { url } = await create({ title: 'Gone' });
  expect((await api.send('DELETE', url)).status).toBe(204);
  const reply = await api.get(url);
  expect(reply.status).toBe(404);
  await expect.poll(api.output).toContain(`404 ${reply.json().code} GET ${url}`);
});

it("shows an author's address to the admin only", async () => {
  await create({ title: 'By someone', author: { name: 'Desk', email: 'desk@example.com' } });
  for (const accept of [JSON_TYPE, 'text/xml', 'text/csv']) {
    expect((await api.get('/articles', accept)).text).not.toContain('desk@example.com');
  }
  expect((await api.get('/admin/articles')).status).toBe(401);
  const reply = await api.get('/admin/articles', undefined, { authorization: 'Bearer open-sesame' });
  expect(reply.text).toContain('"email": "desk@example.com"');
});

it('asks for a token, and refuses a wrong one', async () => {
  expect((await api.get('/admin/articles')).headers['www-authenticate']).toBe('Bearer');
  expect((await api.get('/admin/articles', undefined, { authorization: 'Bearer open' })).status).toBe(403);
});

it('imports a spreadsheet that is uploaded', async () => {
  const file = new File(['\ufeffTitle;Tags\r\nKöln;01\r\n'], 'list.csv', { type: 'application/vnd.ms-excel' });
  expect(await (await upload('/import', { file })).json()).toMatchObject([{ title: 'Köln', tags: ['01'] }]);
});

it('refuses an import and an export with the statuses that it declares by hand', async () => {
  const { paths } = (await api.get('/docs/openapi.json')).json();
  const refusals = [
    await api.post('/import', JSON_TYPE, '['),
    await api.send('POST', '/import', { 'content-type': JSON_TYPE, 'content-length': '99999999' }),
    await api.post('/import', 'image/png', 'x'),
    await api.post('/import', JSON_TYPE, '[{}]'),
  ];
  expect(refusals.map(({ status }) => status)).toEqual([400, 413, 415, 422]);
  for (const { status } of refusals) expect(paths['/import'].post.responses).toHaveProperty(`${status}`);
  expect((await api.get('/export', undefined, { 'if-match': '"old"' })).status).toBe(412);
  expect(paths['/export'].get.responses).toHaveProperty('412');
});

it('imports its sample file', async () => {
  const reply = await api.post('/import', 'text/csv', readFileSync('examples/articles/sample.csv'));
  expect(reply.json().map(({ title, body, tags, author }) => [title, body, tags, author.name])).toEqual([
    ['Café prices rise', 'A cup now costs 3,50 €.', ['food', 'prices'], 'City desk'],
    ['Bridge reopens', 'The sign says "Welcome back".\nBuses follow on Monday.', ['traffic'], 'Night desk'],
    ['Route 007 is extended', 'It now ends in Köln.', ['007', 'traffic'], 'City desk'],
  ]);
});

it('imports its own export as it was', async () => {
  await create({ title: '=SUM(A1)', body: 'two\nlines, "quoted"', tags: ['a', 'b'], author: { name: 'Desk' } });
  const text = (article) => [article.title, article.body, article.tags, article.author];
  const before = (await api.get('/articles')).json();
  const reply = await api.post('/import', 'text/csv', (await api.get('/export')).text);
  expect(reply.json().map(text)).toEqual(before.map(text));
});

it('imports a list past limits.body, all of it or none', async () => {
  const csv = `title,body,tags\n${`Many,${'x'.repeat(5000)},many\n`.repeat(1000)}`;
  const refused = await api.post('/import/many', 'text/csv', `${csv},no title,many\n`);
  expect([refused.status, refused.json().error]).toEqual([422, expect.stringContaining('line 1002')]);
  expect((await api.get('/articles?tag=many')).json()).toEqual([]);
  expect((await api.post('/import/many', 'text/csv', csv)).json()).toEqual({ imported: 1000 });
  expect((await api.get('/articles?tag=many')).json()).toHaveLength(1000);
});

it('announces a new article, without the address of its author', async () => {
  const events = await api.open('GET', '/events');
  let text = '';
  events.on('data', (chunk) => {
    text += chunk;
  });
  await create({ title: 'Live', author: { name: 'Desk', email: 'desk@example.com' } });
  await expect.poll(() => text).toMatch(/event: saved\n.*\ndata: .*"title":"Live".*"author":{"name":"Desk"}/);
  events.destroy();
});
