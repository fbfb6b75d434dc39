/** @module-tag slow */
import { decode, encode } from 'cbor-x';
import { expect, it, onTestFinished } from 'vitest';
import { startProgram } from '../support/process.js';

async function example(name) {
  const api = await startProgram(['--import', 'tsx', `examples/frameworks/${name}.ts`]);
  onTestFinished(api.stop);
  return api;
}

it.each(['node', 'express', 'fastify', 'koa', 'hono', 'fetch'])('runs the %s example', async (name) => {
  const api = await example(name);
  const created = await api.post('/notes', 'application/x-www-form-urlencoded', 'text=hello&stars=5', {
    accept: 'text/xml',
  });
  expect([created.status, created.text]).toEqual([201, expect.stringContaining('<text>hello</text><stars>5</stars>')]);
  const refused = await api.post('/notes', 'application/json', '{"text":1}');
  expect([refused.status, refused.json().issues[0].path]).toEqual([422, 'text']);
});

it('takes and gives CBOR, errors included', async () => {
  const api = await example('cbor');
  const post = (body) => api.post('/notes', 'application/cbor', body, { accept: 'application/cbor' });
  expect(decode((await post(encode({ text: 'é' }))).bytes)).toEqual({ text: 'é', stars: 0 });
  const refused = await post(encode({ text: 'é' }).subarray(0, 4));
  expect([refused.status, decode(refused.bytes).error]).toEqual([400, 'The body is not valid application/cbor.']);
});
