// Whether memory grows with the size of a body that is bound by `rows`.
import assert from 'node:assert/strict';
import { start } from './kit/contender.js';
import { table } from './kit/report.js';
import { send } from './kit/request.js';
import { TYPES } from './kit/shapes.js';

const BATCH = 1000;
/** Each format's start, row and end. */
const FORMATS = {
  CSV: ['id,name,price,inStock\n', (id) => `${id},Product number ${id} of the catalogue,1.25,true\n`, ''],
  JSON: ['[', (id) => `${id ? ',' : ''}{"id":${id},"name":"Product number ${id}","price":1.25,"inStock":true}`, ']'],
  XML: [
    '<r>',
    (id) => `<p><id>${id}</id><name>Product ${id}</name><price>1.25</price><inStock>true</inStock></p>`,
    '</r>',
  ],
};

async function measure(format, size) {
  const [opening, line, closing] = FORMATS[format];
  let count = 0;
  function* body() {
    yield opening;
    for (let sent = 0; sent < size; ) {
      const text = Array.from({ length: BATCH }, () => line(count++)).join('');
      sent += text.length;
      yield text;
    }
    yield closing;
  }
  const server = await start('importing', 'importing');
  const reply = await send(server, '/', { method: 'POST', headers: { 'content-type': TYPES[format] }, body: body() });
  assert.equal(reply.text, String(count));
  const { peak, cpu } = await server.usage();
  server.stop();
  return { peak, rate: count / cpu };
}

export async function run(filter) {
  const row = table('Format', 'Peak MB: 30 MB → 300 MB body', 'Ratio', 'Rows a CPU second');
  for (const format of Object.keys(FORMATS).filter((name) => name.includes(filter))) {
    const [small, large] = [await measure(format, 30e6), await measure(format, 300e6)];
    const rate = (Math.round(large.rate / 1000) * 1000).toLocaleString('en');
    row(
      format,
      `${small.peak.toFixed(0)} → ${large.peak.toFixed(0)}`,
      `${(large.peak / small.peak).toFixed(2)}×`,
      rate,
    );
  }
}
