// How long an import takes, and an import with the first answer, each time in a fresh process.
import { execFileSync } from 'node:child_process';
import { median, spread, table } from './kit/report.js';

const ROUNDS = 21;

const imports = (...names) => names.map((name) => `await import('${name}');`).join('');

/** Serves one JSON request on loopback. The client is Node's own, which is loaded before the clock starts. */
const firstAnswer = (setUp) => `${setUp}
  const server = http.createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const options = { host: '127.0.0.1', port: server.address().port, method: 'POST', agent: false };
  const request = http.request({ ...options, headers: { 'content-type': 'application/json' } }).end('{"a":1}');
  const [response] = await once(request, 'response');
  if (String(await response.toArray()) !== '{"a":1}') throw new Error('A wrong answer.');`;
const EXPRESS = "const { default: express } = await import('express');";

/** The first of each list is the peer. */
const RACES = [
  {
    'Import express': imports('express'),
    'Import renderbind': imports('renderbind'),
    'Import renderbind and renderbind/express': imports('renderbind', 'renderbind/express'),
  },
  {
    'First answer: Express, body-parser and multer': firstAnswer(`${EXPRESS}
      const { default: multer } = await import('multer');
      const listener = express().post('/', express.json(), multer().none(), (req, res) => res.json(req.body));`),
    'First answer: Express and renderbind': firstAnswer(`${EXPRESS}
      const { handler } = await import('renderbind/express');
      const listener = express().post('/', handler((ctx) => ctx.bind()));`),
    'First answer: renderbind/node': firstAnswer(
      "const listener = (await import('renderbind/node')).handler((ctx) => ctx.bind());",
    ),
  },
];

function timeOf(code) {
  const program = `import http from 'node:http'; import { once } from 'node:events';
    const start = performance.now(); ${code} console.log(String(performance.now() - start)); process.exit();`;
  return Number(execFileSync(process.execPath, ['--input-type=module', '-e', program], { encoding: 'utf8' }));
}

export function run() {
  const row = table('Work', 'Median ms', "Of the peer's time");
  for (const race of RACES) {
    const rounds = Array.from({ length: ROUNDS }, () => Object.values(race).map(timeOf));
    for (const [index, name] of Object.keys(race).entries()) {
      const ratio = index === 0 ? 'The peer' : spread(rounds.map((times) => times[index] / times[0]));
      row(name, median(rounds.map((times) => times[index])).toFixed(0), ratio);
    }
  }
}
