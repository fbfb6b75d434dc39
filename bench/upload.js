// A 1 GiB upload to disk, on Express.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { perCpuSecond, race, ratios } from './kit/race.js';
import { spread, table } from './kit/report.js';
import { send } from './kit/request.js';

const BOUNDARY = '----WebKitFormBoundary7MA4YWxkTrZu0gW';
const HEAD = `--${BOUNDARY}\r\nContent-Disposition: form-data; name="file"; filename="a.bin"\r\nContent-Type: application/octet-stream\r\n\r\n`;
const TAIL = `\r\n--${BOUNDARY}--\r\n`;
const MiB = randomBytes(2 ** 20);

async function upload(server, isWarmUp) {
  const count = isWarmUp ? 200 : 1024;
  const size = count * MiB.length;
  const headers = {
    'content-type': `multipart/form-data; boundary=${BOUNDARY}`,
    'content-length': HEAD.length + size + TAIL.length,
  };
  const before = await server.usage();
  const started = performance.now();
  const reply = await send(server, '/', { method: 'POST', headers, body: [HEAD, ...Array(count).fill(MiB), TAIL] });
  const ms = performance.now() - started;
  assert.equal(reply.text, JSON.stringify({ size }));
  // Both remove the file after they have answered, and that counts.
  await sleep(1000);
  const { cpu, peak } = await server.usage();
  return { work: size, cpu: cpu - before.cpu, ms, peak };
}

/** On a heap as small as these servers', the buffers of an upload can set off one full collection after another. */
const HEAPS = { "Node's defaults": [], '`--initial-old-space-size=200`': ['--initial-old-space-size=200'] };

export async function run() {
  const row = table(
    'Both servers run with',
    'Against multer: bytes a CPU second',
    'By the clock',
    'Our peak MB',
    "multer's",
  );
  for (const [name, flags] of Object.entries(HEAPS)) {
    const [ours, theirs] = await race('uploads', ['ours', 'multer'], { rounds: 7, turn: upload, flags });
    const clock = ratios(theirs, ours, (score) => score.ms);
    const peaks = [ours, theirs].map((scores) => scores.at(-1).peak.toFixed(0));
    row(name, spread(ratios(ours, theirs, perCpuSecond)), spread(clock), ...peaks);
  }
}
