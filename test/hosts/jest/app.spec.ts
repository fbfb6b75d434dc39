import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { handler } from 'renderbind/fetch';
import { app } from './app';

let server: Server;
beforeAll(async () => {
  server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  // The formats load later, and must still throw the ErrResponse that the application knows.
  jest.resetModules();
});
afterAll(() => void server.close());

async function ask(path: string, init?: RequestInit) {
  const reply = await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`, init);
  return [reply.status, (await reply.text()).trim()];
}

const ITEM = '{"name":"a","count":1}';
const holding = (text: string) => expect.stringContaining(text);
const FAULT = expect.not.stringMatching(/ENOENT|secret/);

it.each([
  ['/map', '*/*', 200, '{"map":{"a":[1]},"date":"1970-01-01T00:00:00.000Z","boxed":"b"}'],
  ['/object', 'text/xml', 200, holding('<name>a</name><count>1</count>')],
  ['/object', 'text/csv', 200, 'name,count\r\na,1'],
  ['/bytes', '*/*', 200, 'abc'],
  ['/buffer', '*/*', 200, 'aa'],
  ['/file', '*/*', 200, 'abc'],
  ['/promise', '*/*', 200, '{"text":"abc"}'],
  ['/error', '*/*', 500, FAULT],
  ['/aborted', '*/*', 500, FAULT],
  ['/guarded', '*/*', 500, FAULT],
  ['/empty-guard', '*/*', 403, FAULT],
  ['/refusal', '*/*', 409, holding('Taken.')],
  ['/returns', '*/*', 200, ITEM],
  ['/cookie', '*/*', 200, '{"n":1}'],
  ['/view', 'text/html', 200, '<p>&lt;a&gt;</p>'],
  ['/page', 'text/html', 200, holding('Hello</h1>')],
  ['/static/a.txt', '*/*', 200, 'text'],
  ['/glob', '*/*', 200, holding('a.txt')],
  ['/tar', '*/*', 200, '[]'],
  ['/zip', '*/*', 200, '[]'],
  ['/docs', 'text/html', 200, holding('swagger-ui-bundle')],
  ['/docs/openapi.json', '*/*', 200, holding('"/rows"')],
])('answers GET %s for %s', async (path, accept, status, text) => {
  expect(await ask(path, { headers: { accept, cookie: 'n=1' } })).toEqual([status, text]);
});

it.each([
  ['/item', 'application/json', ITEM, 200, ITEM],
  ['/item', 'application/json; charset=windows-1252', ITEM, 200, ITEM],
  ['/item', 'application/json', '{', 400, holding('JSON')],
  ['/item', 'application/json', '{"name":"a"}', 422, holding('count')],
  ['/item', 'text/xml', '<r><name>a</name><count>1</count></r>', 200, ITEM],
  ['/item', 'text/xml', '<r>', 400, holding('XML')],
  ['/list', 'text/csv', 'name,count\na,1', 200, `[${ITEM}]`],
  ['/list', 'text/csv', 'name,count\n"a,1', 400, holding('quote')],
  ['/class', 'application/json', '{"when":"2020-06-01","tags":["x","y"]}', 200, '{"year":2020,"tags":2}'],
  ['/patch', 'application/json', '{"count":2}', 200, '{"name":"a","count":2,"at":"1970-01-01T00:00:00.000Z"}'],
  ['/rows', 'text/csv', 'name,count\na,1\nb,2', 200, '{"total":3}'],
  ['/rows', 'application/json', `[${ITEM},${ITEM}]`, 200, '{"total":2}'],
])('answers POST %s with %s %j', async (path, type, body, status, text) => {
  expect(await ask(path, { method: 'POST', headers: { 'content-type': type }, body })).toEqual([status, text]);
});

it.each([3, 3_000_000])('takes an upload of %i bytes', async (size) => {
  const body = new FormData();
  body.set('file', new File(['a'.repeat(size)], 'a.txt'));
  expect(await ask('/upload', { method: 'POST', body })).toEqual([200, `{"name":"a.txt","size":${size}}`]);
});

it('reads back the workbook that it wrote', async () => {
  const type = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/items`;
  const body = await (await fetch(url, { headers: { accept: type } })).blob();
  expect(await ask('/list', { method: 'POST', headers: { 'content-type': type }, body })).toEqual([200, `[${ITEM}]`]);
});

it('names a missing peer when a URI loads its store', async () => {
  const { open, readText } = await import('renderbind/files');
  const uri = `sftp://user:word@127.0.0.1:${(server.address() as AddressInfo).port}/?hostKey=SHA256:${'A'.repeat(43)}`;
  const read = async () => readText(await open(uri), 'a');
  await expect(read()).rejects.toThrow('npm install ssh2');
});

it('renders a Map', async () => {
  const reply = await handler(() => new Map([['a', 1]]))(new Request('http://localhost/'));
  expect(await reply.json()).toEqual({ a: 1 });
});
