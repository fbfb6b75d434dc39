import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { afterAll, describe, it } from 'vitest';
import { eventsIn, NDJSON, SSE, tune, watch } from '../support/events.js';
import { file, MiB, MULTIPART, multipart } from '../support/multipart.js';
import { install } from './install.js';
import { REQUESTS } from './runtime-requests.js';
import { RUNTIMES, startRuntime } from './runtime-servers.js';

const folder = install('runtimes');
const JSON_TYPE = 'application/json';

describe.concurrent.for(RUNTIMES)('%s', async (name) => {
  const api = await startRuntime(name, folder);
  afterAll(api.stop);
  const seen = async () => (await api.get('/seen')).json();
  // These wait while the other tests run.
  const quiet = Promise.all([api.get('/quiet', SSE), api.get('/quiet', NDJSON), api.get('/quiet?patient', NDJSON)]);
  quiet.catch(() => {});

  it.for(REQUESTS)('%s', async ([, request, expected], { expect }) => {
    const [method, path, headers, body] = request;
    const reply = await api.send(method, path, headers, body);
    const json = reply.type === JSON_TYPE && reply.text && reply.complete ? reply.json() : undefined;
    expect({ ...reply, json }).toMatchObject({ status: 200, complete: true, ...expected });
  });

  it.for([1000, 5 * MiB])('takes an upload of %i bytes, and sends it back', async (size, { expect }) => {
    const content = Buffer.concat([randomBytes(size - 4), Buffer.from('tail')]);
    const body = multipart(file('scan', 'Ærø.png', content));
    const hash = createHash('sha1').update(content).digest('base64');
    const described = { name: 'Ærø.png', type: 'image/png', size, streamed: size, tail: 'tail', hash };
    expect((await api.post('/upload', MULTIPART, body)).json()).toEqual(described);
    const back = await api.post('/upload-back', MULTIPART, body);
    expect([back.type, back.bytes.equals(content)]).toEqual(['image/png', true]);
  });

  it('keeps a large upload in a file until it is answered, except on workerd', async ({ expect }) => {
    const reply = await api.post('/upload-files', MULTIPART, multipart(file('scan', 'a.png', Buffer.alloc(2 * MiB))));
    expect(reply.json() > 0).toBe(name !== 'workerd');
    await expect.poll(() => readdirSync(api.temporary)).toEqual([]);
  });

  it('reads the workbooks that it writes, whole and as rows', async ({ expect }) => {
    const type = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';
    const [short, long] = [await api.get('/list', type), await api.get('/noise', type)];
    expect([short.type, long.type, long.bytes.length > MiB]).toEqual([type, type, true]);
    expect((await api.post('/towns', type, short.bytes)).json()).toEqual([{ name: 'Århus', zip: '08000', people: 3 }]);
    // It is larger than the route's limits.body, so it goes through a temporary file.
    expect((await api.post('/rows', type, long.bytes)).json()).toBe(6000);
  });

  it('answers 408 to a sender that stalls', async ({ expect }) => {
    const request = api.begin('POST', '/small', { 'content-type': JSON_TYPE });
    request.write('{"a":');
    expect((await new Promise((resolve) => request.on('response', resolve))).statusCode).toBe(408);
    request.destroy();
  });

  it('never takes a body that was cut short for a whole one', async ({ expect }) => {
    const request = api.begin('POST', '/import', { 'content-type': NDJSON });
    request.write('{"name":"a","zip":"1","people":1}\n');
    await expect.poll(seen).toContain('import began');
    request.destroy();
    await expect.poll(seen).toContain('import failed');
  });

  it('hides a bug, and logs it under the pin that the client gets', async ({ expect }) => {
    const reply = await api.get('/bug');
    expect([reply.status, reply.text.includes('secret')]).toEqual([500, false]);
    expect(await seen()).toContain(`${reply.json().code} a secret`);
  });

  it.for(['/versioned', '/hashed'])('answers 304 to the ETag of %s', async (path, { expect }) => {
    const { etag } = (await api.get(path)).headers;
    expect((await api.get(path, undefined, { 'if-none-match': etag })).status).toBe(304);
  });

  it('takes its own ETag as If-Match from a client that accepts gzip', async ({ expect }) => {
    const { etag } = (await api.get('/versioned', undefined, { 'accept-encoding': 'gzip, br' })).headers;
    expect((await api.send('PUT', '/versioned', { 'if-match': etag })).status).toBe(200);
  });

  it.for([SSE, NDJSON, JSON_TYPE])(
    'holds no item of %s back from a client that accepts gzip',
    async (accept, { expect }) => {
      const stream = watch(await api.open('GET', '/quiet', { accept, 'accept-encoding': 'gzip, br' }));
      await expect.poll(() => stream.text).toMatch(/^(?:event: data\ndata: |\[)?1\s*$/);
      stream.leave();
    },
  );

  it('ends a failing event stream with an error event', async ({ expect }) => {
    const [first, [last, { code }]] = eventsIn((await api.get('/fails', SSE)).text);
    expect([first, last]).toEqual([['data', 1], 'error']);
    expect(await seen()).toContain(`${code} late`);
  });

  it.for([SSE, NDJSON])('stops the producer when a client of %s leaves', async (type, { expect }) => {
    const stream = await tune(api, `/endless?id=${type}`, type);
    await stream.until('null');
    stream.leave();
    await expect.poll(seen).toContain(`${type} aborted`);
    // workerd drops the timer that the producer waits for, so its `finally` never runs.
    if (name !== 'workerd') await expect.poll(seen).toContain(`${type} stopped`);
  });

  // workerd does not tell a worker of this.
  it.skipIf(name === 'workerd')('aborts the signal when a client leaves before its answer', async ({ expect }) => {
    const request = api.begin('GET', '/waits?id=w').end();
    await expect.poll(seen).toContain('w began');
    request.destroy();
    await expect.poll(seen).toContain('w aborted');
  });

  it('leaves the signal alone after a whole answer', async ({ expect }) => {
    expect((await api.get('/answered')).status).toBe(204);
    expect(await seen()).not.toContain('answered aborted');
  });

  const channels = [
    ['/news', '/publish'],
    ['/mapped', '/publish-mapped'],
    ...(name === 'workerd' ? [['/room', '/room']] : []),
  ];
  it.for(channels)('broadcasts to %s from other requests, and resumes', async ([path, publishPath], { expect }) => {
    const publish = async (n) => (await api.post(publishPath, JSON_TYPE, `{"n":${n}}`)).json().id;
    const events = (...numbers) => numbers.map((n) => ['data', { n }]);
    const [stays, leaves] = [await tune(api, path), await tune(api, path)];
    const first = await publish(1);
    await expect.poll(leaves.events).toEqual(events(1));
    leaves.leave();
    await publish(2);
    await publish(3);
    const resumed = await tune(api, path, SSE, first);
    await publish(4);
    await expect.poll(stays.events).toEqual(events(1, 2, 3, 4));
    await expect.poll(resumed.events).toEqual(events(2, 3, 4));
  });

  it('goes on publishing past the buffer of a subscriber who has gone', async ({ expect }) => {
    const gone = api.begin('GET', '/crowded', { accept: NDJSON }).end();
    await once(gone, 'response');
    gone.destroy();
    for (let n = 0; n < 4; n++) expect((await api.send('POST', '/crowd')).status).toBe(204);
  });

  it('keeps a stream open that is quiet for 14 seconds', async ({ expect }) => {
    const [events, lines, patient] = await quiet;
    expect(eventsIn(events.text)).toEqual([
      ['data', 1],
      ['data', 2],
      ['EOF', null],
    ]);
    expect([patient.text, patient.complete]).toEqual(['1\n2\n', true]);
    // Only SSE has a heartbeat, so Bun cuts the other formats unless its timeout is lifted.
    expect([lines.text, lines.complete]).toEqual(name === 'bun' ? ['1\n', false] : ['1\n2\n', true]);
  });
});
