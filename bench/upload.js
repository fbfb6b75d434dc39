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

/** Up to 8 MB of heap, V8 starts no full collection for an upload's buffers. A bare server lies right at that size. */
const HELD_MB = [0, 5];

export async function run() {
  const row = table(
    'MB that the application holds',
    'Against multer: bytes a CPU second',
    'By the clock',
    'Our peak MB',
    "multer's",
  );
  for (const mb of HELD_MB) {
    const env = { HELD_MB: String(mb) };
    const [ours, theirs] = await race('uploads', ['ours', 'multer'], { rounds: 7, turn: upload, env });
    const clock = ratios(theirs, ours, (score) => score.ms);
    const peaks = [ours, theirs].map((scores) => scores.at(-1).peak.toFixed(0));
    row(String(mb), spread(ratios(ours, theirs, perCpuSecond)), spread(clock), ...peaks);
  }
}
