import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { scope, type } from 'arktype';
import express from 'express';
import { errorHandler, handler } from 'renderbind/express';
import * as v from 'valibot';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { binding, faults } from '../support/binding.js';
import { listen } from '../support/serve.js';

class Guest {
  name = '';
  age = 0;
}
class Booking {
  static fields = { ref: BigInt, arrives: Date, deposit: Number, floors: [Number], guests: [Guest], pets: Number };
  room = '';
  ref;
  arrives;
  breakfast = false;
  deposit = null;
  pets;
  floors = [];
  host = new Guest();
  guests = [];
}

const zodGuest = z.object({ name: z.string(), age: z.int() });
const arkGuest = type({ name: 'string', age: 'number.integer' });
const valibotGuest = v.object({ name: v.string(), age: v.pipe(v.number(), v.integer()) });
const bookings = {
  zod: z.object({
    room: z.string(),
    ref: z.bigint(),
    arrives: z.date(),
    breakfast: z.boolean(),
    deposit: z.number().nullable(),
    pets: z.int().optional(),
    floors: z.array(z.int()),
    host: zodGuest,
    guests: z.array(zodGuest),
  }),
  ArkType: type({
    room: 'string',
    ref: 'bigint',
    arrives: 'Date',
    breakfast: 'boolean',
    deposit: 'number | null',
    'pets?': 'number.integer',
    floors: 'number[]',
    host: arkGuest,
    guests: arkGuest.array(),
  }),
  valibot: toStandardJsonSchema(
    v.object({
      room: v.string(),
      ref: v.bigint(),
      arrives: v.date(),
      breakfast: v.boolean(),
      deposit: v.nullable(v.number()),
      pets: v.optional(v.number()),
      floors: v.array(v.number()),
      host: valibotGuest,
      guests: v.array(valibotGuest),
    }),
  ),
  'a class': Booking,
};

const BOOKING = {
  room: '0042',
  ref: 9007199254740993n,
  arrives: new Date('2027-05-06T00:00:00Z'),
  breakfast: true,
  deposit: null,
  floors: [3],
  host: { name: 'Åsa', age: 51 },
  guests: [
    { name: 'true', age: 9 },
    { name: '1e3', age: 7 },
  ],
};
const FIELDS =
  'room=0042&ref=9007199254740993&arrives=2027-05-06&breakfast=yes&deposit=&pets=&floors=3&host.name=%C3%85sa&host[age]=51' +
  '&guests[0][name]=true&guests[0][age]=9&guests[1].name=1e3&guests.1.age=7';
const senders = {
  JSON: (to) =>
    to.post(
      'application/json',
      `{"room":"0042","ref":9007199254740993,"arrives":"2027-05-06","breakfast":true,
    "deposit":null,"floors":[3],"host":{"name":"Åsa","age":51},"guests":[{"name":"true","age":9},{"name":"1e3","age":7}]}`,
    ),
  XML: (to) =>
    to.xml(`<booking room="0042"><ref>9007199254740993</ref><arrives>2027-05-06</arrives>
    <breakfast>1</breakfast><deposit/><pets/><floors>3</floors><host name="Åsa" age="51"/>
    <guests><guest><name>true</name><age>9</age></guest><guest><name>1e3</name><age>7</age></guest></guests></booking>`),
  'a form': (to) => to.form(FIELDS),
  multipart: (to) => to.multipart(FIELDS),
  'the query': (to) => to.query(FIELDS),
  CSV: (to) =>
    to.csv(
      'room,ref,arrives,breakfast,deposit,pets,floors.0,host.name,host.age,guests.0.name,guests.0.age,guests.1.name,guests.1.age\n' +
        '0042,9007199254740993,2027-05-06,TRUE,,,3,Åsa,51,true,9,1e3,7\n',
    ),
};

describe.each(Object.entries(bookings))('%s', (_, target) => {
  it.each(Object.entries(senders))('binds the same value from %s', async (_, send) => {
    expect(await send(await binding(target))).toEqual(BOOKING);
  });

  it('lists every field that is wrong, once each', async () => {
    const wrong = FIELDS.replace('age=7', 'age=seven').replace('floors=3', 'floors=3&floors=top').replace('=yes', '=2');
    expect(faults(await (await binding(target)).form(wrong))).toEqual(['breakfast', 'floors.1', 'guests.1.age']);
  });
});

const zodTree = z.object({
  size: z.int(),
  get parts() {
    return z.array(zodTree).optional();
  },
});
const valibotTree = v.object({ size: v.number(), parts: v.optional(v.array(v.lazy(() => valibotTree))) });
const libraries = {
  zod: {
    tree: zodTree,
    payments: z.array(
      z.discriminatedUnion('by', [
        z.strictObject({ by: z.literal('card'), code: z.string() }),
        z.strictObject({ by: z.literal('cash'), code: z.int(), change: z.number() }),
      ]),
    ),
    choices: z.object({
      level: z.literal([1, 2]),
      cap: z.union([z.int(), z.literal('none')]),
      tone: z.enum(['1', 'low']),
      id: z.union([z.int(), z.string()]),
    }),
    stock: z.object({ bins: z.record(z.string(), z.int()), at: z.tuple([z.string(), z.number()]) }),
    wrapped: z.object({ from: z.date().nullable(), to: z.date().optional(), ids: z.array(z.bigint()) }),
  },
  ArkType: {
    tree: scope({ tree: { size: 'number', 'parts?': 'tree[]' } }).export().tree,
    payments: type({ by: "'card'", code: 'string' }).or({ by: "'cash'", code: 'number', change: 'number' }).array(),
    choices: type({ level: '1 | 2', cap: "number | 'none'", tone: "'1' | 'low'", id: 'number | string' }),
    stock: type({ bins: 'Record<string, number>', at: ['string', 'number'] }),
    wrapped: type({ from: 'Date | null', 'to?': 'Date', ids: 'bigint[]' }),
  },
  valibot: {
    tree: toStandardJsonSchema(valibotTree),
    payments: toStandardJsonSchema(
      v.array(
        v.variant('by', [
          v.strictObject({ by: v.literal('card'), code: v.string() }),
          v.strictObject({ by: v.literal('cash'), code: v.number(), change: v.number() }),
        ]),
      ),
    ),
    choices: toStandardJsonSchema(
      v.object({
        level: v.picklist([1, 2]),
        cap: v.union([v.number(), v.literal('none')]),
        tone: v.picklist(['1', 'low']),
        id: v.union([v.number(), v.string()]),
      }),
    ),
    stock: toStandardJsonSchema(
      v.object({ bins: v.record(v.string(), v.number()), at: v.tuple([v.string(), v.number()]) }),
    ),
    wrapped: toStandardJsonSchema(
      v.object({ from: v.nullable(v.date()), to: v.optional(v.date()), ids: v.array(v.bigint()) }),
    ),
  },
};

describe.each(Object.entries(libraries))('a schema of %s', (_, schemas) => {
  it('converts at every level of a recursive schema', async () => {
    const to = await binding(schemas.tree);
    const tree = { size: 1, parts: [{ size: 2, parts: [{ size: 3 }] }] };
    expect(await to.form('size=1&parts[0][size]=2&parts.0.parts.0.size=3')).toEqual(tree);
    expect(await to.xml('<t size="1"><parts><t size="2"><parts size="3"/></t></parts></t>')).toEqual(tree);
  });

  it('converts each member of a union by its tag', async () => {
    const to = await binding(schemas.payments);
    const payments = [
      { by: 'card', code: '007' },
      { by: 'cash', code: 7, change: 0.5 },
    ];
    expect(await to.csv('by,code,change\ncard,007,\ncash,007,0.5')).toEqual(payments);
    expect(await to.xml('<all><p by="card" code="007"/><p by="cash" code="007" change=".5"/></all>')).toEqual(payments);
  });

  it('reads enums as their own type, and keeps text where text is allowed', async () => {
    const to = await binding(schemas.choices);
    expect(await to.query('level=2&cap=5&tone=1&id=08')).toEqual({ level: 2, cap: 5, tone: '1', id: '08' });
    expect(await to.query('level=1&cap=none&tone=low&id=x')).toEqual({ level: 1, cap: 'none', tone: 'low', id: 'x' });
    expect(faults(await to.query('level=3&cap=some&tone=2&id=x'))).toEqual(['cap', 'level', 'tone']);
  });

  it('converts the values of a record and the members of a tuple', async () => {
    const to = await binding(schemas.stock);
    const stock = { bins: { 0: 4, a: 5 }, at: ['1', 2] };
    expect(await to.form('bins[0]=4&bins.a=5&at=1&at=2')).toEqual(stock);
    expect(await to.xml('<s><bins><entry key="0">4</entry><a>5</a></bins><at>1</at><at>2</at></s>')).toEqual(stock);
  });

  it('finds dates and bigints, which JSON Schema cannot show, inside other types', async () => {
    const to = await binding(schemas.wrapped);
    const day = new Date('2027-01-31T00:00:00Z');
    expect(await to.json({ from: '2027-01-31', to: '2027-01-31', ids: [1] })).toEqual({
      from: day,
      to: day,
      ids: [1n],
    });
    expect(await to.form('from=&to=&ids=2')).toEqual({ from: null, ids: [2n] });
  });
});

it('tells the members of a union without a tag apart by the cells that are filled', async () => {
  const to = await binding(z.array(z.union([z.object({ radius: z.number() }), z.object({ side: z.number() })])));
  expect(await to.csv('radius,side\n2,\n,3')).toEqual([{ radius: 2 }, { side: 3 }]);
});

it('converts the fields of both sides of an intersection', async () => {
  const to = await binding(z.intersection(z.object({ page: z.int() }), z.object({ all: z.boolean() })));
  expect(await to.query('page=2&all=no')).toEqual({ page: 2, all: false });
});

it('gives the output of a schema, after its defaults and transforms', async () => {
  const to = await binding(z.object({ euros: z.number().transform((n) => n * 100), page: z.int().default(1) }));
  expect(await to.form('euros=2.5&page=')).toEqual({ euros: 250, page: 1 });
});

it('validates without converting where a schema offers no JSON Schema', async () => {
  const to = await binding(v.object({ seats: v.number() }));
  expect(await to.json({ seats: 2 })).toEqual({ seats: 2 });
  expect(faults(await to.form('seats=2'))).toEqual(['seats']);
});

class Seat {
  row = 0;
  code = '';
}
it.each([
  ['zod', z.object({ row: z.int(), code: z.string() })],
  ['ArkType', type({ row: 'number', code: 'string' })],
  ['valibot', toStandardJsonSchema(v.object({ row: v.number(), code: v.string() }))],
  ['a class', Seat],
])('binds path parameters with %s', async (library, params) => {
  const expected = library === 'zod' ? 'an integer' : 'a decimal number';
  const app = express().get(
    '/:row/:code',
    handler({ params }, (ctx) => ctx.params),
  );
  const api = await listen(app.use(errorHandler()));
  expect((await api.get('/12/012')).json()).toEqual({ row: 12, code: '012' });
  expect((await api.get('/front/012')).json().issues).toEqual([
    { path: 'row', message: `Expected ${expected}, received "front"` },
  ]);
});
