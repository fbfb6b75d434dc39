// How time grows with a body's size, and what a refusal costs under a small heap.
import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { start } from './kit/contender.js';
import { median, table } from './kit/report.js';
import { send } from './kit/request.js';
import { fill, key, part, repeat, SHAPES, TYPES } from './kit/shapes.js';

const REFUSALS = [
  ['JSON', '200 MB', () => Buffer.alloc(200e6, ' ')],
  ['JSON', 'gzip that unpacks to 1 GB', () => gzipSync(Buffer.alloc(1e9, ' ')), { 'content-encoding': 'gzip' }],
  ['JSON', '200 MB, chunked', () => Array(200).fill(Buffer.alloc(1e6, ' '))],
  ['JSON', '4 million levels deep', () => repeat('[', 4e6)],
  ['JSON', 'an integer of 4 million digits', () => repeat('9', 4e6)],
  ['XML', 'a million levels deep', () => repeat('<a>', 4e6)],
  ['XML', 'an element of 300,000 attributes', () => `<r ${fill(4e6, (index) => `${key(index)}="1" `)}/>`],
  ['CSV', '440,000 columns', () => `${fill(4e6, (index) => `${key(index)},`)}z\n1`],
  ['Form', '2 million fields', () => repeat('a&', 4e6)],
  ['Form', 'a million levels deep', () => `a${repeat('[a]', 4e6)}=1`],
  ['Multipart', '70,000 fields', () => `${repeat(part('a', '1'), 4e6)}--B--`],
  ['CSV', 'a wide header over short rows', () => `${fill(8e4, (index) => `${key(index)},`)}z\n${repeat('1\n', 3.8e6)}`],
];

async function cost(server, path, request, status) {
  const before = await server.usage(true);
  const reply = await send(server, path, { method: 'POST', ...request });
  assert.equal(reply.status, status, reply.text);
  const after = await server.usage();
  return { ms: (after.cpu - before.cpu) * 1000, mb: after.peak - before.rss };
}

/** The median CPU time of a warm process, in milliseconds. */
async function measure(type, path, make, size) {
  const server = await start('binding', 'binding');
  const post = (body) => cost(server, path, { headers: { 'content-type': type }, body }, 200);
  await post(make(4000));
  const body = make(size);
  await post(body);
  const times = [];
  for (let round = 0; round < 3; round++) times.push((await post(body)).ms);
  server.stop();
  return median(times);
}

export async function run(filter) {
  const chosen = (cases) => cases.filter(([format, shape]) => `${format} ${shape}`.includes(filter));
  let row = table('Body', 'CPU ms: 400 kB → 4 MB', 'Ratio');
  for (const [format, shape, make, path = '/'] of chosen(SHAPES)) {
    const small = await measure(TYPES[format], path, make, 400_000);
    const large = await measure(TYPES[format], path, make, 4_000_000);
    row(`${format}, ${shape}`, `${small.toFixed(0)} → ${large.toFixed(0)}`, `${(large / small).toFixed(1)}×`);
  }

  console.log();
  row = table('Refused with 413, under a 128 MB heap', 'CPU ms', 'Added MB');
  for (const [format, shape, make, headers] of chosen(REFUSALS)) {
    const server = await start('binding', 'binding', { flags: ['--max-old-space-size=128'] });
    const { ms, mb } = await cost(
      server,
      '/',
      { headers: { 'content-type': TYPES[format], ...headers }, body: make() },
      413,
    );
    server.stop();
    row(`${format}, ${shape}`, ms.toFixed(0), mb.toFixed(0));
  }
}
