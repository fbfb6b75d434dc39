/** @module-tag slow */
import { beforeAll, expect, it } from 'vitest';
import { startProgram } from '../support/process.js';

let api: Awaited<ReturnType<typeof startProgram>>;
beforeAll(async () => {
  api = await startProgram(['--import', 'tsx', 'examples/articles/server.ts'], {
    WRITER_PASSWORD: 'open-sesame',
    NODE_ENV: 'development',
    REDIS_URL: '',
    STORAGE_URL: '',
  });
  return api.stop;
});

const FORM = 'application/x-www-form-urlencoded';

async function signIn(name) {
  const reply = await api.post('/session', FORM, `name=${name}&password=open-sesame`);
  const cookie = `theme=dark; ${reply.headers['set-cookie'][0].split(';')[0]}`;
  const send = (method, path, headers = {}, body = undefined) => api.send(method, path, { cookie, ...headers }, body);
  const write = async (title) => (await send('POST', '/drafts', { 'content-type': FORM }, `title=${title}`)).json();
  const publish = ({ id }, headers = {}) => send('POST', `/drafts/${id}/publish`, headers);
  return { reply, send, write, publish };
}

it('signs in with a cookie that scripts cannot read, and keeps its token out of the body', async () => {
  const { reply, send } = await signIn('Desk');
  expect([reply.status, reply.json()]).toEqual([201, { name: 'Desk' }]);
  expect(reply.headers['set-cookie']).toEqual([
    expect.stringMatching(/^session=[\w-]{36}; Max-Age=28800; Path=\/; HttpOnly; SameSite=Lax$/),
  ]);
  expect((await send('GET', '/drafts')).json()).toEqual({ items: [], next: null, total: 0 });
});

it('refuses a wrong password, and a cookie that is missing or made up', async () => {
  const reply = await api.post('/session', FORM, 'name=Desk&password=open');
  expect([reply.status, reply.headers['set-cookie']]).toEqual([403, undefined]);
  for (const headers of [{}, { cookie: 'session=' }, { cookie: 'session=guess' }]) {
    expect((await api.get('/drafts', undefined, headers)).status).toBe(401);
  }
});

it('signs out in the browser and on the server', async () => {
  const { send } = await signIn('Leaving');
  const reply = await send('DELETE', '/session');
  expect([reply.status, reply.headers['set-cookie']]).toEqual([204, [expect.stringMatching(/^session=;.*1970/)]]);
  expect((await send('GET', '/drafts')).status).toBe(401);
});

it("pages through a writer's own drafts, and skips none where one is published meanwhile", async () => {
  const { send, write, publish } = await signIn('Pager');
  await (await signIn('Other')).write('Foreign');
  const drafts = [await write('One'), await write('Two'), await write('Three')];
  const first = await send('GET', '/drafts?limit=2');
  expect(first.json()).toMatchObject({ items: drafts.slice(0, 2), total: 3 });
  await publish(drafts[0]);
  const last = await send('GET', `/drafts${/^<(.*)>; rel="next"$/.exec(first.headers.link)[1]}`);
  expect([last.json(), last.headers.link]).toEqual([{ items: [drafts[2]], next: null, total: 2 }, undefined]);
});

it('sends a page as rows of CSV, with the rest in its headers', async () => {
  const { send, write } = await signIn('Tabular');
  const [one, two] = [await write('A'), await write('B')];
  const { text, headers } = await send('GET', '/drafts?limit=1', { accept: 'text/csv' });
  const rows = text.trim().split('\r\n');
  expect(rows.map((row) => row.split(',').slice(0, 2))).toEqual([
    ['id', 'title'],
    [`${one.id}`, 'A'],
  ]);
  expect([headers.link, headers['x-total-count']]).toEqual([`<?limit=1&cursor=${two.id}>; rel="next"`, '2']);
});

it('lets only its writer publish a draft, and only once', async () => {
  const [writer, stranger] = [await signIn('Writer'), await signIn('Stranger')];
  const draft = await writer.write('Mine');
  expect((await stranger.publish(draft)).status).toBe(403);
  expect((await api.get('/articles')).text).not.toContain('Mine');
  const reply = await writer.publish(draft);
  expect([reply.status, (await api.get(reply.json().url)).json().title]).toEqual([201, 'Mine']);
  expect((await writer.publish(draft)).status).toBe(404);
});

it('says which article has a title already, and nothing more of it', async () => {
  const { id, url } = (
    await api.post('/articles', FORM, 'title=Taken&author.name=A&author.email=a@example.com')
  ).json();
  const { write, publish } = await signIn('Late');
  const draft = await write('Taken');
  const reply = await publish(draft);
  expect([reply.status, reply.json().kind, reply.json().data]).toEqual([409, 'title-taken', { id, url }]);
  const { text } = await publish(draft, { accept: 'text/xml' });
  expect(text).toContain(`<kind>title-taken</kind><data><id>${id}</id><url>${url}</url></data>`);
});
