import { toStandardJsonSchema as described } from '@valibot/to-json-schema';
import { type } from 'arktype';
import * as v from 'valibot';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { binding, FORM, faults, XML } from '../support/binding.js';
import { serve } from '../support/serve.js';

class Item {
  sku = '';
  qty = 0;
}
class Paragraph {
  '#text' = '';
  b = '';
}
class Page {
  p = new Paragraph();
}
class Filter {
  dryRun = false;
  q = 'none';
}
class Stay {
  static fields = { rooms: [String], items: [Item] };
  rooms = undefined;
  items = undefined;
}

const zodItem = z.object({ sku: z.string().default(''), qty: z.int().default(0) });
const arkItem = type({ sku: 'string = ""', qty: 'number.integer = 0' });
const valibotItem = v.object({ sku: v.optional(v.string(), ''), qty: v.optional(v.number(), 0) });

const targets = {
  zod: {
    item: zodItem,
    items: z.array(zodItem),
    page: z.object({ p: z.object({ '#text': z.string(), b: z.string().default('') }) }),
    filter: z.object({ dryRun: z.boolean(), q: z.string().default('none') }),
    stay: z.object({ rooms: z.array(z.string()).optional(), items: z.array(zodItem).optional() }),
  },
  ArkType: {
    item: arkItem,
    items: arkItem.array(),
    page: type({ p: { '#text': 'string', b: 'string = ""' } }),
    filter: type({ dryRun: 'boolean', q: 'string = "none"' }),
    stay: type({ 'rooms?': 'string[]', 'items?': arkItem.array() }),
  },
  valibot: {
    item: described(valibotItem),
    items: described(v.array(valibotItem)),
    page: described(v.object({ p: v.object({ '#text': v.string(), b: v.optional(v.string(), '') }) })),
    filter: described(v.object({ dryRun: v.optional(v.boolean()), q: v.optional(v.string(), 'none') })),
    stay: described(v.object({ rooms: v.optional(v.array(v.string())), items: v.optional(v.array(valibotItem)) })),
  },
  classes: { item: Item, items: [Item], page: Page, filter: Filter, stay: Stay },
};

/** Serves a route, and gives a function that sends it one form both URL-encoded and as multipart. */
async function forms(route) {
  const { origin } = await serve({ '/': route });
  return async (method, text) => {
    const multipart = new FormData();
    for (const [name, value] of new URLSearchParams(text)) multipart.append(name, value);
    const send = async (body) => (await fetch(origin, { method, body })).json();
    const answer = await send(new URLSearchParams(text));
    expect(await send(multipart)).toEqual(answer.code ? { ...answer, code: expect.anything() } : answer);
    return answer;
  };
}

const ROWS = '<row><sku>a</sku><qty>1</qty></row><row><sku>b</sku></row>';
const RECORDS = [
  { sku: 'a', qty: 1 },
  { sku: 'b', qty: 0 },
];

describe.each(Object.entries(targets))('with %s', (_, { item, items, page, filter, stay }) => {
  it('finds the records inside more XML wrappers than the target has', async () => {
    const to = await binding(items);
    expect(await to.xml(`<export><rows count="2">${ROWS}</rows></export>`)).toEqual(RECORDS);
    expect(await to.xml(`<export><data><rows>${ROWS}</rows></data></export>`)).toEqual(RECORDS);
    expect(await to.xml('<export><rows><row><sku>b</sku></row></rows></export>')).toEqual([RECORDS[1]]);
    expect(await (await binding(stay)).xml(`<s><items><all>${ROWS}</all></items></s>`)).toEqual({ items: RECORDS });
  });

  it.each([
    [`<export><rows>${ROWS}</rows><rows>${ROWS}</rows></export>`, ['0', '1']],
    [`<export><rows><total>2</total>${ROWS}</rows></export>`, ['0']],
    ['<rows><row><sku>a</sku></row><row><code>b</code></row></rows>', ['1']],
    ['<rows><row code="a"/><row sku="b"/></rows>', ['0']],
    ['<export><rows/></export>', ['']],
    [`<rows qty="2">${ROWS}</rows>`, ['']],
    ['<rows qty="2"><row sku="a"/><row sku="b"/></rows>', ['']],
    [`<export><rows><qty>2</qty>${ROWS}</rows></export>`, ['']],
  ])('makes no record of defaults from %s', async (xml, paths) => {
    expect(faults(await (await binding(items)).xml(xml))).toEqual(paths);
  });

  it('keeps a record that has undeclared parts of its own, or that is empty', async () => {
    const to = await binding(items);
    const xml = '<rows><row><sku>b</sku><maker><sku>m</sku><qty>9</qty></maker></row></rows>';
    expect(await to.xml(xml)).toMatchObject([RECORDS[1]]);
    expect(await to.xml('<response><item/></response>')).toEqual([{ sku: '', qty: 0 }]);
    expect(await to.xml('<rows count="0"/>')).toEqual([]);
  });

  it('refuses a wrapper around a single record, and names the fields', async () => {
    const { error } = await (await binding(item)).xml('<envelope><row><sku>a</sku></row></envelope>');
    expect(error).toMatch(/one of the fields (sku, qty|qty, sku), received "row"/);
  });

  it('refuses mixed content that would lose words, and takes the rest', async () => {
    const to = await binding(page);
    for (const p of ['a <b>bold</b> word', 'a <i>word</i>', '<i>word</i>']) {
      expect(faults(await to.xml(`<doc><p>${p}</p></doc>`))).toEqual(['p']);
    }
    expect(await to.xml('<doc><p>\n<b>x</b>a<!-- -->z</p></doc>')).toEqual({ p: { '#text': '\naz', b: 'x' } });
  });

  it('holds an uploaded XML file to the same rules', async () => {
    const api = await serve({
      '/': async (ctx) => ctx.decode(new File([await ctx.rawBody()], 'a.xml'), ctx.search ? page : items),
    });
    expect((await api.post('/', XML, `<export><rows>${ROWS}</rows></export>`)).json()).toEqual(RECORDS);
    expect((await api.post('/?page', XML, '<doc><p>a <b>b</b> c</p></doc>')).status).toBe(422);
  });

  it('reads a name without a value as true for a boolean, and as empty text for a string', async () => {
    const to = await binding(filter);
    expect(await to.query('dryRun&q')).toEqual({ dryRun: true, q: '' });
    expect(await to.query('dry_run')).toEqual({ dryRun: true, q: 'none' });
    expect(await to.form('dryRun')).toEqual({ dryRun: true, q: 'none' });
    expect((await to.query('dryRun=')).dryRun).toBeFalsy();
  });

  it('empties a list by a form patch', async () => {
    const send = await forms([{ body: stay }, ({ body }) => body]);
    expect(await send('PATCH', 'rooms=&items=')).toEqual({ rooms: [], items: [] });
    expect(await send('POST', 'rooms=')).toEqual({});
  });

  it("refuses a form's rows under keys that are no indexes", async () => {
    const to = await binding(stay);
    expect(faults(await to.form('items[0][sku]=a&items[new][sku]=b'))).toEqual(['items']);
    expect(faults(await to.multipart('items[0][sku]=a&items[sku]=b'))).toEqual(['items']);
    expect(await to.form('items[sku]=b')).toEqual({ items: [RECORDS[1]] });
  });

  it('takes no bytes or list for a record of defaults', async () => {
    const to = await binding(item);
    expect(faults(await to.post('application/octet-stream', 'sku=a'))).toEqual(['']);
    expect(faults(await to.json(RECORDS))).toEqual(['']);
  });
});

describe.each([
  ['zod', z.object({ name: z.string(), news: z.boolean(), alerts: z.object({ mail: z.boolean(), sms: z.boolean() }) })],
  ['ArkType', type({ name: 'string', news: 'boolean', alerts: { mail: 'boolean', sms: 'boolean' } })],
  [
    'valibot',
    described(
      v.object({ name: v.string(), news: v.boolean(), alerts: v.object({ mail: v.boolean(), sms: v.boolean() }) }),
    ),
  ],
])('a form that fills an instance with a %s schema', (_, schema) => {
  class Settings {
    static schema = schema;
    name = 'old';
    news = true;
    alerts = { mail: true, sms: true };
  }

  it('leaves alone the booleans that a PATCH does not name, and unticks them by POST', async () => {
    const send = await forms((ctx) => ctx.bind(new Settings()));
    expect(await send('PATCH', 'name=new')).toEqual({ name: 'new', news: true, alerts: { mail: true, sms: true } });
    expect(await send('PATCH', 'alerts[sms]=0')).toMatchObject({ news: true, alerts: { mail: true, sms: false } });
    expect(await send('POST', 'name=new')).toEqual({ name: 'new', news: false, alerts: { mail: false, sms: false } });
  });
});

it('empties a nested list of an instance, by POST too', async () => {
  const send = await forms((ctx) => ctx.bind({ stay: { rooms: ['a'], nights: 1 } }));
  for (const method of ['PATCH', 'POST']) {
    expect(await send(method, 'stay[rooms]=')).toEqual({ stay: { rooms: [], nights: 1 } });
  }
});

it('still unticks in the query of a PATCH, and in the members of a list that it replaces', async () => {
  const body = z.object({ rooms: z.array(z.object({ name: z.string(), cot: z.boolean() })) });
  const api = await serve({ '/': [{ body, query: targets.zod.filter }, (ctx) => [ctx.query.dryRun, ctx.body]] });
  const reply = await api.send('PATCH', '/', { 'content-type': FORM }, 'rooms[0][name]=a');
  expect(reply.json()).toEqual([false, { rooms: [{ name: 'a', cot: false }] }]);
});

it('reads a nested flag without a value', async () => {
  const to = await binding(z.object({ only: z.object({ open: z.boolean().optional() }) }));
  expect(await to.query('only[open]')).toEqual({ only: { open: true } });
});

it('leaves the wrapper to a schema that takes it off itself', async () => {
  const to = await binding(z.preprocess((sent) => sent.row, zodItem));
  expect(await to.xml('<envelope><row><sku>b</sku></row></envelope>')).toEqual(RECORDS[1]);
});

it('coerces no nested fields to text', async () => {
  const to = await binding(z.object({ title: z.coerce.string() }));
  expect(faults(await to.xml('<r><title>a <b>bold</b> word</title></r>'))).toEqual(['title']);
  expect(faults(await to.form('title[en]=word'))).toEqual(['title']);
});

it('refuses XML that says two things of one value', async () => {
  const to = await binding(z.object({ open: z.boolean().nullable() }));
  expect(faults(await to.xml('<r><open>false</open><open>true</open></r>'))).toEqual(['open']);
  expect(await to.xml('<r><open xsi:nil="true">true</open></r>')).toMatchObject({
    refused: 400,
    error: expect.stringMatching(/"open" is marked as nil/),
  });
});

it.each([
  z.object({ limit: z.int().optional() }),
  type({ limit: 'number.integer' }),
  described(v.object({ limit: v.pipe(v.number(), v.integer()) })),
])('asks for an integer where one is declared (%#)', async (query) => {
  expect((await (await binding(query)).query('limit=abc')).issues).toEqual([
    { path: 'limit', message: 'Expected an integer, received "abc"' },
  ]);
});

it('refuses an XML patch with a wrapper, which would change nothing', async () => {
  class User {
    static schema = z.object({ name: z.string() });
    name = 'old';
  }
  const api = await serve({ '/': (ctx) => ctx.bind(new User()) });
  const patch = async (xml) => (await api.send('PATCH', '/', { 'content-type': XML }, xml)).json();
  expect((await patch('<envelope><user><name>new</name></user></envelope>')).error).toMatch(/name, received "user"/);
  expect(await patch('<user><name>new</name></user>')).toEqual({ name: 'new' });
});

describe('a multipart body', () => {
  const named = (name) => `Content-Disposition: form-data; name="${name}"\r\n`;
  const parts = `--b\r\n${named('a')}\r\n1\r\n--b\r\n${named('b')}\r\n2\r\n--b--\r\n`;
  const send = async (body) => (await binding(undefined)).post('multipart/form-data; boundary=b', body);

  it.each(['\ufeff', ' ', '\n', '-'])(
    'is refused where %j before its first boundary would lose a part',
    async (stray) => {
      expect(await send(stray + parts)).toMatchObject({ refused: 400, error: expect.stringMatching(/first part/) });
    },
  );

  it('may have a preamble', async () => {
    expect(await send(`This is MIME.\r\n${parts}`)).toEqual({ a: '1', b: '2' });
  });

  it('is refused where a part has two names', async () => {
    expect(await send(parts.replace(named('a'), named('a') + named('c')))).toMatchObject({ refused: 400 });
  });
});
