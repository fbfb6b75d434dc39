// The longest that one body keeps the event loop, as a ratio to JSON.parse and zod on 4 MB of records, and its memory.
import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { start } from './kit/contender.js';
import { median, table } from './kit/report.js';
import { send } from './kit/request.js';
import { fill, key, repeat, SHAPES, TYPES } from './kit/shapes.js';

const SIZE = 4_000_000;
const list = (member) => (size) => `[${repeat(`${member},`, size)}${member}]`;

const MORE_SHAPES = [
  ['JSON', 'records, with a target', list('{"name":"some name","price":1.5}'), '/rows'],
  ['JSON', 'tiny values', list('1')],
  ['JSON', 'empty lists', list('[]')],
  ['JSON', 'empty objects', list('{}')],
  ['JSON', 'deep members', list(`${'['.repeat(60)}${']'.repeat(60)}`)],
  ['JSON', 'invalid rows', list('{}'), '/rows'],
  ['NDJSON', 'invalid rows', (size) => repeat('1\n', size), '/rows'],
  ['XML', 'invalid rows', (size) => `<r>${repeat('<i><price>x</price></i>', size)}</r>`, '/rows'],
  ['XML', 'deep members', (size) => `<r>${repeat(`${'<a>'.repeat(60)}${'</a>'.repeat(60)}`, size)}</r>`],
  ['XML', 'one element of attributes', (size) => `<r ${fill(size, (index) => `${key(index)}="1" `)}/>`],
  ['CSV', 'tiny rows', (size) => `a\n${repeat('1\n', size)}`],
  ['CSV', 'empty rows', (size) => `a\n${repeat('\n', size)}`],
  ['CSV', 'invalid rows', (size) => `name,price\n${repeat('a,x\n', size)}`, '/rows'],
  ['CSV', 'gzip', (size) => gzipSync(`name,price\n${repeat('a,1\n', size)}`), '/rows', { 'content-encoding': 'gzip' }],
];

/** Memory is the peak of a fresh process, and the hold the median of three later requests. */
async function measure(name, path, headers, make) {
  const server = await start('holding', name);
  const post = (body) => send(server, path, { method: 'POST', headers, body });
  const hold = async () => Number((await send(server, '/hold')).text);
  await post(make(4000));
  const body = make(SIZE);
  const before = await server.usage(true);
  const { status, text } = await post(body);
  assert.ok(status < 500, text);
  const mb = (await server.usage()).peak - before.rss;
  const holds = [];
  for (let round = 0; round < 3; round++) {
    await server.usage(true);
    await hold();
    await post(body);
    holds.push(await hold());
  }
  server.stop();
  return { status, mb, ms: median(holds) };
}

export async function run(filter) {
  const product = (id) => `{"id":${id},"name":"Product ${id}","price":1.25,"inStock":true}`;
  const peer = await measure('peer', '/', {}, (size) => `[${fill(size, (id) => `${product(id)},`)}${product(0)}]`);
  const row = table('Body of 4 MB', 'Status', 'Longest hold, CPU ms', 'Ratio', 'Added MB');
  const print = (name, { status, ms, mb }) =>
    row(name, status, ms.toFixed(0), `${(ms / peer.ms).toFixed(1)}×`, mb.toFixed(0));
  print('The peer: `JSON.parse` and zod, records', peer);
  const shapes = [...SHAPES, ...MORE_SHAPES].toSorted(([left], [right]) => left.localeCompare(right));
  for (const [format, shape, make, path = '/', headers] of shapes) {
    if (!`${format} ${shape}`.includes(filter)) continue;
    print(`${format}, ${shape}`, await measure('ours', path, { 'content-type': TYPES[format], ...headers }, make));
  }
}
