// Large bodies: 20,000 records bound by a zod list, for each second of the server's CPU time, as ratios to a peer.
import assert from 'node:assert/strict';
import { perCpuSecond, race, ratios } from './kit/race.js';
import { median, spread, table } from './kit/report.js';
import { send } from './kit/request.js';

const ROUNDS = Number(process.env.ROUNDS ?? 15);

const PRODUCTS = Array.from({ length: 20_000 }, (_, id) => ({
  id,
  name: `Product ${id}`,
  price: (id % 1000) + 0.25,
  inStock: id % 2 === 0,
}));
const ANSWER = JSON.stringify({ count: PRODUCTS.length, last: PRODUCTS.at(-1) });

const lines = [Object.keys(PRODUCTS[0]), ...PRODUCTS.map(Object.values)].map((cells) => `${cells.join()}\n`);
const elements = PRODUCTS.map((product) => {
  const fields = Object.entries(product).map(([name, value]) => `<${name}>${value}</${name}>`);
  return `<product>${fields.join('')}</product>`;
});

/** Each race: the format, its type, the body, the peer's name and server, and the turns that make a round. */
const RACES = [
  ['JSON', 'application/json', JSON.stringify(PRODUCTS), '`JSON.parse` and zod', 'json', 8],
  ['CSV', 'text/csv', lines.join(''), 'Papa Parse and zod', 'papaParse', 4],
  ['XML', 'text/xml', `<products>${elements.join('')}</products>`, 'fast-xml-parser and zod', 'fastXmlParser', 1],
];

async function post(server, type, body) {
  const before = await server.usage();
  const reply = await send(server, '/', { method: 'POST', headers: { 'content-type': type }, body });
  const after = await server.usage();
  assert.equal(reply.text, ANSWER, server.name);
  return { work: 1, cpu: after.cpu - before.cpu };
}

export async function run(filter) {
  const row = table('Body', 'MB', 'Against', 'Ratio (range)', 'Our CPU ms a body', 'Theirs');
  for (const [format, type, text, peer, server, turnsARound] of RACES.filter(([name]) => name.includes(filter))) {
    const body = Buffer.from(text);
    const [ours, theirs] = await race('large', ['ours', server], {
      rounds: ROUNDS,
      turnsARound,
      warmUps: 3 * turnsARound,
      turn: (each) => post(each, type, body),
    });
    const ms = (scores) => median(scores.map((score) => 1000 / perCpuSecond(score))).toFixed(0);
    row(format, (body.length / 1e6).toFixed(1), peer, spread(ratios(ours, theirs, perCpuSecond)), ms(ours), ms(theirs));
  }
}
