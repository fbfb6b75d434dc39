import { runInNewContext } from 'node:vm';
import { configure } from 'renderbind';
import { handler } from 'renderbind/fetch';
import { expect, it } from 'vitest';

configure({ errors: { log: () => {} } });

async function answer(value, accept) {
  const reply = await handler(() => value)(new Request('http://localhost/', { headers: { accept } }));
  return [reply.status, reply.headers.get('content-type'), reply.ok && (await reply.text())];
}

it.each([
  'new Map([[new Date(0), new Set([1])]])',
  'new (class extends Map {})([["a", 1]])',
  'new (class Map { a = 1 })()',
  '[{ a: Object(1), at: new Date(0), later: Promise.resolve(2) }]',
  '({ a: 1 })',
  '({ toString: () => "text" })',
  'new Uint8Array([97])',
  'new Uint8Array([97]).buffer',
  'new TypeError("no")',
  '({ inner: new Error("no") })',
])('answers %s from another realm as it does from this one', async (code) => {
  for (const accept of ['application/json', 'text/xml', 'text/csv', 'text/plain']) {
    expect(await answer(runInNewContext(code), accept)).toEqual(await answer(new Function(`return ${code}`)(), accept));
  }
});
