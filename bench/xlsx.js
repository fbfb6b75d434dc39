// A workbook of 100,000 rows and 5 columns, in and out, beside ExcelJS's streaming reader and writer.
import assert from 'node:assert/strict';
import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { start } from './kit/contender.js';
import { table } from './kit/report.js';
import { open, send } from './kit/request.js';
import { writeWithExcelJs } from './servers/workbooks.js';

const XLSX = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';
const ROUNDS = Number(process.env.ROUNDS ?? 5);

async function post(server, body, headers = {}) {
  const reply = await send(server, '/', { method: 'POST', headers: { 'content-type': XLSX, ...headers }, body });
  assert.equal(reply.text, '100000');
}

/** One request to a fresh server, so that its peak is that request's. */
async function measure(name, request) {
  const server = await start('workbooks', name);
  try {
    const [before, began] = [await server.usage(), performance.now()];
    const written = await request(server);
    const [seconds, { peak, cpu }] = [(performance.now() - began) / 1000, await server.usage()];
    return { seconds, peak, cpu: cpu - before.cpu, written };
  } finally {
    server.stop();
  }
}

export async function run(filter) {
  const stream = new PassThrough();
  const [body] = await Promise.all([buffer(stream), writeWithExcelJs(stream, true)]);
  const cases = {
    'In, as rows': (server) => post(server, body),
    'In, as a list': (server) => post(server, body, { 'x-whole': '1' }),
    'Out, as a stream': async (server) => buffer(await open(server, '/', { headers: { accept: XLSX } })),
  };
  const row = table('Workbook', 'Seconds: ours, ExcelJS', 'Times as fast', 'By CPU time', 'Peak MB: ours, ExcelJS');
  for (const [name, request] of Object.entries(cases).filter(([name]) => name.includes(filter))) {
    const runs = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      runs[0].push(await measure('renderbind', request));
      runs[1].push(await measure('exceljs', request));
    }
    // What was written has to hold every row.
    for (const [{ written }] of runs) if (written) await measure('renderbind', (server) => post(server, written));
    const medians = (key) => runs.map((each) => each.map((one) => one[key]).sort((a, b) => a - b)[ROUNDS >> 1]);
    const ratio = ([ours, theirs]) => `${(theirs / ours).toFixed(2)}×`;
    const both = (key, digits) =>
      medians(key)
        .map((value) => value.toFixed(digits))
        .join(', ');
    row(name, both('seconds', 2), ratio(medians('seconds')), ratio(medians('cpu')), both('peak', 0));
  }
}
