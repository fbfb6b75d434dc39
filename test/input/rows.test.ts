import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { bind, Controller, ErrResponse, patch, render, rows } from 'renderbind';
import { handler } from 'renderbind/fetch';
import { handler as nodeHandler } from 'renderbind/node';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { CSV, FORM, JSON_TYPE } from '../support/binding.js';
import { NDJSON } from '../support/events.js';
import { listen } from '../support/serve.js';

const Row = z.object({ id: z.int() });
const SEED = { seed: 16, numRuns: 200 };

/** Sends exactly these chunks. It gives the rows that the loop took, and the refusal where there was one. */
async function read(target, type, chunks, route = {}) {
  const taken = [];
  const list = [chunks].flat().map((chunk) => Buffer.from(chunk));
  const body = new ReadableStream({ pull: (queue) => (list.length ? queue.enqueue(list.shift()) : queue.close()) });
  const init = { method: 'POST', headers: { 'content-type': type }, body, duplex: 'half' };
  const reply = await handler({ ...route, body: target }, async (ctx) => {
    for await (const row of ctx.body) taken.push(row);
  })(new Request('http://localhost/', init));
  return reply.ok ? { taken } : { taken, refused: reply.status, ...(await reply.json()) };
}

function cut(bytes, sizes) {
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length) {
    chunks.push(bytes.subarray(at, at + sizes[chunks.length % sizes.length]));
  }
  return chunks;
}

describe('however the bytes are cut', () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 24 }), { minLength: 1, maxLength: 6 });
  const exact = fc.bigInt({ min: 2n ** 60n, max: 2n ** 70n }).map(String);
  const tricky = fc.string({ unit: fc.constantFrom(...'"\\,[]{} \né😀') }).map((each) => JSON.stringify(each));
  const value = fc.oneof(
    fc.json({ maxDepth: 3 }),
    exact,
    tricky,
    tricky.map((each) => `{${each}:[${each}]}`),
  );
  const values = fc.array(value, { maxLength: 6 });
  const gap = fc.constantFrom('', ' ', '\r\n', '\n\t');
  const damage = fc.option(fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom('', ...'",]}[{\\ 1x\n')), { freq: 2 });
  const damaged = (whole, change) => {
    const at = change ? change[0] % (whole.length + 1) : 0;
    return Buffer.from(change ? whole.slice(0, at) + change[2] + whole.slice(at + change[1]) : whole);
  };

  async function agree(type, bytes, lengths, member = z.unknown(), route = {}) {
    const whole = await read(z.array(member), type, bytes, route);
    const streamed = await read(rows(member), type, cut(bytes, lengths), route);
    if (whole.refused) expect([400, 422]).toContain(streamed.refused);
    else expect(streamed).toEqual(whole);
  }

  it('a JSON list gives what the whole body gives', () =>
    fc.assert(
      fc.asyncProperty(values, gap, damage, sizes, (list, space, change, lengths) =>
        agree(JSON_TYPE, damaged(`${space}[${list.join(`${space},${space}`)}${space}]${space}`, change), lengths),
      ),
      SEED,
    ));

  it('NDJSON does', () =>
    fc.assert(
      fc.asyncProperty(values, gap, damage, sizes, (list, space, change, lengths) =>
        agree(NDJSON, damaged(list.join(`${space}\n`) + space, change), lengths),
      ),
      SEED,
    ));

  it('every charset does, also with a byte that is wrong or missing', () => {
    const charsets =
      'utf-8 utf-16 utf-16le utf-16be utf-32 utf-32be latin1 shift_jis gb18030 big5 euc-kr euc-jp koi8-r';
    const words = fc.array(fc.string({ unit: fc.constantFrom(...'aé€表ソ한я😀\ufffd\ufeff') }), { maxLength: 5 });
    const fault = fc.option(fc.tuple(fc.nat(), fc.constantFrom([], [0xff], [0x81], [0xd8])), { freq: 2 });
    const charset = fc.constantFrom(...charsets.split(' '));
    return fc.assert(
      fc.asyncProperty(words, charset, fc.boolean(), fault, sizes, (list, name, addBOM, wrong, lengths) => {
        const bytes = [...iconv.encode(JSON.stringify(list), name, { addBOM })];
        if (wrong) bytes.splice(wrong[0] % bytes.length, 1, ...wrong[1]);
        return agree(`${JSON_TYPE}; charset=${name}`, Buffer.from(bytes), lengths);
      }),
      { ...SEED, numRuns: 400 },
    );
  });

  it('CSV is converted as a whole list is', async () => {
    const Item = z.object({ id: z.int(), ok: z.boolean().optional(), note: z.string().optional() });
    for (const [type, body] of [
      [CSV, 'id,ok,note\n1,true,é\n2,,\n,,\n,,\n'],
      [CSV, 'id,ok,note\n1,true,é\n,,\n2,,\n'],
    ]) {
      await agree(type, Buffer.from(body), [1], Item);
    }
  });
});

describe('fallbackCharset', () => {
  const route = { options: { fallbackCharset: 'windows-1252' } };
  const late = Buffer.from('"caf\xe9"\n', 'latin1');

  it('takes over after text that both charsets read alike', async () => {
    expect(await read(rows(z.string()), NDJSON, ['"plain"\n', ...cut(late, [1])], route)).toEqual({
      taken: ['plain', 'café'],
    });
  });

  it('is a refusal where it would have read earlier rows differently', async () => {
    const outcome = await read(rows(z.string()), NDJSON, ['"été"\n', late], route);
    expect(outcome).toMatchObject({ taken: ['été'], refused: 400, error: expect.stringContaining('began as UTF-8') });
  });
});

it.each([
  ['[{"id":1},{"id":2}', 2, 400, /cut short/],
  ['[{"id":1}] []', 1, 400, /goes on after/],
  ['[{"id":1},]', 1, 400, /where a value belongs/],
  ['[{"id":1},\n{"id":2,"__proto__":1}]', 1, 400, /line 2.*__proto__/],
  [`[{"id":1},${'['.repeat(64)}`, 1, 413, /limits\.depth/],
  ['[\n{"id":1},\n\n{\n"id":"x"}]', 1, 422, /line 4\. 1\.id/],
  ['{"id":1}', 0, 422, /Expected a list/],
  ['', 0, 400, /empty or missing/],
  ['\ufeff', 0, 400, /empty or missing/],
])('refuses %j after the rows before the fault', async (body, count, refused, error) => {
  const outcome = await read(rows(Row), JSON_TYPE, body);
  expect(outcome).toMatchObject({ taken: { length: count }, refused, error: expect.stringMatching(error) });
});

it('holds a row to limits.body and the whole to limits.upload, in bytes', async () => {
  const route = { options: { limits: { body: 10, upload: 33 } } };
  const send = (chunks) => read(rows(z.string()), NDJSON, chunks, route);
  const row = '"éééé"\n';
  expect(await send([row, row, row])).toEqual({ taken: ['éééé', 'éééé', 'éééé'] });
  expect((await send([row, row, row, '\n'])).error).toMatch(/limits\.upload/);
  expect((await send([row, '"ééééa"\n'])).error).toMatch(/row on line 2.*limits\.body/);
  expect((await read(rows(Row), JSON_TYPE, ['[{"a":', '"123456'], route)).error).toMatch(/limits\.body/);
});

it("runs each row's hooks, and tells onInvalid of those that they or the class refuse", async () => {
  class Item {
    id = 0;
    async bind() {
      if (this.id === 3) throw new ErrResponse(422, 'taken');
      this.id *= 10;
    }
  }
  const told = [];
  const onInvalid = async (issues) => {
    await new Promise(setImmediate);
    told.push(...issues);
  };
  const body = '{"id":1}\n\n{"id":"x"}\n{"id":3}\n{"id":4}';
  expect(await read(rows(Item, { onInvalid }), NDJSON, body)).toEqual({ taken: [{ id: 10 }, { id: 40 }] });
  expect(told).toEqual([
    { path: '1.id', line: 3, message: expect.stringContaining('number') },
    { path: '2', line: 4, message: 'taken' },
  ]);
  const stop = () => Promise.reject(new ErrResponse(409, 'enough'));
  expect(await read(rows(Item, { onInvalid: stop }), NDJSON, body)).toMatchObject({
    taken: [{ id: 10 }],
    refused: 409,
  });
});

it('says what to send in place of a form', async () => {
  for (const type of [FORM, 'multipart/form-data; boundary=b']) {
    expect(await read(rows(Row), type, 'id=1')).toMatchObject({ refused: 415, error: expect.stringContaining(NDJSON) });
  }
});

it("reads a user's format whole, or by its own rows", async () => {
  const whole = Object.assign(async (body) => (await body.text()).split(' '), { text: true });
  const bytewise = Object.assign(() => [], {
    async *rows(body) {
      for await (const chunk of body.chunks()) {
        if (chunk.includes(0)) throw new Error('secret');
        yield Array.from(chunk, (value) => ({ value }));
      }
    },
  });
  const controller = new Controller();
  controller.setDecoder('text/x-whole', whole);
  controller.setDecoder('text/x-bytes', bytewise);
  const send = (type, chunks) => read(rows(z.int()), type, chunks, { controller });
  expect(await send('text/x-whole', '1 2 x')).toMatchObject({ taken: [1, 2], refused: 422, issues: [{ path: '2' }] });
  const outcome = await send('text/x-bytes', ['ab', '\0']);
  expect(outcome).toMatchObject({ taken: [97, 98], refused: 400, error: 'The body is not valid text/x-bytes.' });
});

it('serves the plain bind, and a list that earlier middleware parsed', async () => {
  const echo = nodeHandler({ body: rows(Row) }, ({ body }) => body);
  const api = await listen(async (req, res) => {
    if (req.url === '/plain') return render(req, res, await bind(req, rows(Row)));
    req.body = JSON.parse(await text(req));
    return echo(req, res);
  });
  for (const path of ['/plain', '/parsed']) {
    expect((await api.post(path, JSON_TYPE, '[{"id":1,"x":2}]')).json()).toEqual([{ id: 1 }]);
    expect((await api.post(path, JSON_TYPE, '{"id":1}')).status).toBe(422);
  }
});

it('refuses at set-up what is no target for a row', () => {
  for (const target of [{ id: 0 }, patch(Row), rows(Row)]) expect(() => rows(target)).toThrow(/one row/);
  expect(() => rows(Row, { onInvalid: true })).toThrow(/onInvalid/);
  expect(() => handler({ query: rows(Row) }, () => {})).toThrow(/target for the body/);
});
