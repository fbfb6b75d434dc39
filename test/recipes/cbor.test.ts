import { decode, encode } from 'cborg';
import { handler } from 'renderbind/express';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { Note } from '../../examples/frameworks/note.js';
import { api, app, load } from './recipe.js';

await load('cbor');
const Reading = z.object({
  at: z.date(),
  count: z.bigint(),
  raw: z.instanceof(Uint8Array),
  unit: z.string().optional(),
});
app.post(
  '/notes',
  handler({ body: Note, status: 201 }, ({ body }) => body),
);
app.post(
  '/readings',
  handler({ body: Reading }, ({ body }) => ({ ...body, unit: undefined })),
);
const post = (body, path = '/notes') => api.post(path, 'application/cbor', body, { accept: 'application/cbor' });

it('takes and gives CBOR, errors included', async () => {
  expect(decode((await post(encode({ text: 'é' }))).bytes)).toEqual({ text: 'é', stars: 0 });
  const refused = await post(encode({ text: 'é' }).subarray(0, 4));
  expect([refused.status, decode(refused.bytes).error]).toEqual([400, 'The body is not valid application/cbor.']);
  const invalid = await post(encode({ text: 1 }));
  expect([invalid.status, decode(invalid.bytes).issues[0].path]).toEqual([422, 'text']);
});

it('carries dates as text, large integers and bytes, and leaves out what is undefined', async () => {
  const reading = { at: '2026-12-30T10:00:00.000Z', count: 2n ** 63n + 1n, raw: Uint8Array.of(0, 255) };
  expect(decode((await post(encode(reading), '/readings')).bytes)).toStrictEqual(reading);
});

it.for([
  ['a repeated key', 'a2 6474657874 6161 6474657874 6162', 400],
  ['text that is not UTF-8', 'a1 6474657874 61ff', 400],
  ['NaN', 'f97e00', 400],
  ['a tag', 'c1 00', 400],
  ['bytes after the value', 'a1 6474657874 6161 00', 400],
  ['a key named __proto__', 'a1 695f5f70726f746f5f5f a0', 400],
  ['a list that is shorter than it claims', '9a ffffffff 00', 400],
  ['nesting past limits.depth', `${'81'.repeat(100)}00`, 413],
  ['nesting past the stack', `${'81'.repeat(100_000)}00`, 400],
  ['more than 256 KiB', `9f${'a0'.repeat(256 * 1024)}ff`, 413],
])('refuses %s', async ([, hex, status]) => {
  expect((await post(Buffer.from(hex.replaceAll(' ', ''), 'hex'))).status).toBe(status);
});
