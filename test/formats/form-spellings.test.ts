import { Controller, patch, rows } from 'renderbind';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { binding, FORM, faults } from '../support/binding.js';
import { field, file, MULTIPART, multipart, part } from '../support/multipart.js';
import { serve } from '../support/serve.js';

const JSON_TYPE = 'application/json';
const of = (a, options?) => binding(z.object({ a }), options);
const limited = (limits) => ({ controller: new Controller({ limits }) });
const encoded = (text) => `a=${encodeURIComponent(text)}`;
const UUID = '123e4567-e89b-42d3-a456-426614174000';
const Day = z.enum(['mon', 'tue']);

describe('a list with commas', () => {
  it.each([
    [z.array(z.int()), 'a=1,2&a=3', [1, 2, 3]],
    [z.array(z.int()).optional(), 'a=1%2C200', [1, 200]],
    [z.array(z.bigint()), 'a=1,2', [1n, 2n]],
    [z.array(z.boolean()), 'a=true,0', [true, false]],
    [z.array(Day), 'a=mon,tue', ['mon', 'tue']],
    [z.array(z.uuid()), `a=${UUID},${UUID}`, [UUID, UUID]],
    [z.object({ ids: z.array(z.int()) }), 'a[ids]=1,2', { ids: [1, 2] }],
    [z.array(z.string()), 'a=x,y', ['x,y']],
    [z.array(z.enum(['x', 'y', 'x,y'])), 'a=x,y', ['x,y']],
    [z.array(z.union([z.int(), z.string()])), 'a=1,2', ['1,2']],
    [z.union([z.array(z.int()), z.string()]), 'a=1,2', '1,2'],
  ])('is split only where no member can hold one (%#)', async (a, query, expected) => {
    expect(await (await of(a)).query(query)).toEqual({ a: expected });
  });

  it('is refused for decimals, grouped thousands, under brackets and in a form', async () => {
    const ids = await of(z.array(z.int()));
    const decimals = await of(z.array(z.number()));
    for (const sent of [decimals.query('a=1,5'), ids.query('a=1,000'), ids.query('a[]=1,2'), ids.form('a=1,2')]) {
      expect(faults(await sent)).toEqual(['a.0']);
    }
  });

  it('counts each member against limits.fields', async () => {
    expect(await (await of(z.array(z.int()), limited({ fields: 2 }))).query('a=1,2,3')).toMatchObject({ refused: 413 });
  });
});

describe('JSON in a field', () => {
  const Meta = z.object({ n: z.int() });
  const typed = (text) => multipart(part('name="a"', text, `Content-Type: ${JSON_TYPE}`));
  const blob = (text) => multipart(file('a', 'blob', text, JSON_TYPE));

  it.each([
    [Meta, '{"n":1}', { n: 1 }],
    [Meta.nullable(), 'null', null],
    [z.array(Meta), '[{"n":1},{"n":2}]', [{ n: 1 }, { n: 2 }]],
    [z.array(Meta), '{"n":1}', [{ n: 1 }]],
    [z.object({ id: z.bigint() }), '{"id":9007199254740993}', { id: 9007199254740993n }],
    [z.object({ at: z.date(), s: z.string() }), '{"at":"2026-01-02","s":""}', { at: new Date('2026-01-02'), s: '' }],
  ])('binds from a form, the query, a part and a Blob (%#)', async (a, text, expected) => {
    const api = await of(a);
    const sent = [api.form(encoded(text)), api.query(encoded(text)), api.post(MULTIPART, blob(text))];
    for (const each of [...sent, api.multipart(encoded(text))]) expect(await each).toEqual({ a: expected });
  });

  it('is left as it is where it may be text or a file', async () => {
    for (const a of [z.string(), z.unknown(), z.union([Meta, z.string()])]) {
      expect(await (await of(a)).post(MULTIPART, typed('{"n":1}'))).toEqual({ a: '{"n":1}' });
    }
    expect((await (await of(z.array(z.file()))).post(MULTIPART, blob('[1]'))).a[0]).toBeInstanceOf(File);
    expect((await (await of(z.union([Meta, z.file()]))).post(MULTIPART, blob('{"n":1}'))).a).toBeInstanceOf(File);
    expect(await (await binding(z.looseObject({}))).form(encoded('{}'))).toEqual({ a: '{}' });
    const own = await of(z.preprocess((text) => JSON.parse(text as string), Meta));
    expect(await own.form(encoded('{"n":1}'))).toEqual({ a: { n: 1 } });
  });

  it('fills a list of strings only from a part whose type is JSON', async () => {
    const api = await of(z.array(z.string()));
    expect(await api.post(MULTIPART, typed('["x"]'))).toEqual({ a: ['x'] });
    expect(await api.post(MULTIPART, blob('["x"]'))).toEqual({ a: ['x'] });
    expect(await api.form(encoded('["x"]'))).toEqual({ a: ['["x"]'] });
  });

  it("keeps JSON's rules", async () => {
    const api = await of(z.object({ n: z.int(), on: z.boolean(), tags: z.array(Day) }), limited({ depth: 3 }));
    expect(faults(await api.form(encoded('{"n":"1"}')))).toEqual(['a.n', 'a.on', 'a.tags']);
    expect((await api.form(encoded('{"n":'))).issues).toEqual([{ path: 'a', message: expect.stringMatching(/JSON/) }]);
    expect(faults(await api.post(MULTIPART, blob('"x"')))).toEqual(['a']);
    expect(await api.form(encoded('{"__proto__":{}}'))).toMatchObject({ refused: 400 });
    expect(await api.form(`${encoded('{}')}&a[n]=1`)).toMatchObject({ refused: 400 });
    expect((await api.form(encoded('{"x":[[]]}'))).error).toMatch(/deeper than 3 levels/);
  });

  it('binds a long list, and names a fault in it', async () => {
    const list = Array.from({ length: 30_000 }, (_, n) => ({ n }));
    const api = await of(z.array(Meta));
    expect((await api.post(MULTIPART, blob(JSON.stringify(list)))).a).toEqual(list);
    expect(faults(await api.post(MULTIPART, blob(JSON.stringify(list).slice(0, -1))))).toEqual(['a']);
  });

  it('counts a Blob against limits.body, though the target takes files', async () => {
    const api = await binding(z.object({ a: Meta, cover: z.file().optional() }), limited({ body: 100 }));
    const body = multipart(field('b', 'x'.repeat(60)), file('a', 'blob', '{"n":1}'.padEnd(60), JSON_TYPE));
    expect(await api.post(MULTIPART, body)).toMatchObject({
      refused: 413,
      error: expect.stringMatching(/limits.body/),
    });
  });

  it('is merged by a patch, which leaves a list that it does not name', async () => {
    const Stored = z.object({ a: z.object({ n: z.int(), m: z.int() }), days: z.array(Day) });
    const api = await serve({
      '/': [{ body: patch(Stored) }, ({ body }) => body.applyTo({ a: { n: 1, m: 2 }, days: ['mon'] })],
    });
    expect((await api.post('/', MULTIPART, blob('{"n":5}'))).json()).toEqual({ a: { n: 5, m: 2 }, days: ['mon'] });
    expect((await api.post('/', FORM, encoded('{"n":"5"}'))).status).toBe(422);
  });
});

describe('a multiple select', () => {
  it.each([
    [Day, 'a[]=&a[]=mon', ['mon']],
    [Day, 'a=&a[]=mon', ['mon']],
    [Day, 'a[]=', []],
    [Day, 'a=', []],
    [Day, 'b=1', []],
    [z.string().min(1), 'a[]=&a[]=x', ['x']],
    [z.string(), 'a[]=&a[]=x', ['', 'x']],
    [z.string().regex(/^x?$/), 'a[]=&a[]=x', ['', 'x']],
    [z.enum(['', 'x']), 'a[]=&a[]=x', ['', 'x']],
    [Day.nullable(), 'a[]=&a[]=mon', [null, 'mon']],
  ])('loses its empty member only where none can be empty (%#)', async (member, form, expected) => {
    expect(await (await of(z.array(member))).form(form)).toEqual({ a: expected });
  });

  it('is empty when unnamed only if it is required, and in a form body that is no PATCH', async () => {
    expect(await (await of(z.object({ days: z.array(Day) }))).form('b=1')).toEqual({ a: { days: [] } });
    expect(await (await of(z.array(Day).optional())).form('b=1')).toEqual({});
    expect(await (await of(z.array(Day).default(['mon']))).form('b=1')).toEqual({ a: ['mon'] });
    expect(faults(await (await of(z.array(Day))).query('b=1'))).toEqual(['a']);
    const api = await serve({ '/': [{ body: z.object({ a: z.array(Day) }) }, () => 'ok'] });
    const reply = await fetch(api.origin, { method: 'PATCH', body: new URLSearchParams('b=1') });
    expect(reply.status).toBe(422);
  });
});

describe('JSON sent as plain text', () => {
  const Note = z.object({ n: z.int() });
  const accepts = ['text/plain'];

  it('is bound where accepts names the type and the target is no string', async () => {
    const note = await binding(Note, { accepts });
    expect(await note.post('text/plain', '{"n":1}')).toEqual({ n: 1 });
    expect(faults(await note.post('text/plain', '{"n":"1"}'))).toEqual(['n']);
    expect(await note.post('text/plain', 'n=1')).toMatchObject({ refused: 400 });
    expect(await (await binding(z.union([Note, z.string()]), { accepts })).post('text/plain', '{}')).toBe('{}');
    const sum = async ({ body }) => {
      let total = 0;
      for await (const { n } of body) total += n;
      return { total };
    };
    const api = await serve({ '/': [{ accepts, body: rows(Note) }, sum] });
    expect((await api.post('/', 'text/plain', '[{"n":1},{"n":2}]')).json()).toEqual({ total: 3 });
  });

  it.each([{}, { accepts: ['text/*'] }])('is otherwise refused, with the way to allow it (%#)', async (options) => {
    expect((await (await binding(Note, options)).post('text/plain', '{"n":1}')).error).toMatch(/accepts names/);
  });
});

it("leaves it to an application's decoder to make the file that is a body", async () => {
  const controller = new Controller();
  controller.setDecoder('image/png', async (body) => new File([await body.bytes()], 'own.png'));
  controller.setDecoder('text/yaml', async (body) => ({ text: await body.text() }));
  const api = await binding(z.file(), { controller });
  expect((await api.post('image/png', 'x')).name).toBe('own.png');
  expect(await (await api.post('text/yaml', 'a: 1')).text()).toBe('a: 1');
});
