import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { binding, faults } from '../support/binding.js';

/** What a form with the one field `x` gives where `x` has this schema. */
const field = async (x, text) => (await binding(z.object({ x }))).form(`x=${encodeURIComponent(text)}`);
const refusal = (message) => ({ refused: 422, issues: [{ path: 'x', message: expect.stringMatching(message) }] });

describe('numbers', () => {
  it.each([
    ['  41\t', 41],
    ['-0.25', -0.25],
    ['+3', 3],
    ['.5', 0.5],
    ['007', 7],
    ['2E3', 2000],
  ])('reads %j', async (text, x) => {
    expect(await field(z.number(), text)).toEqual({ x });
  });

  it('reads each length of number, with its point anywhere, as Number does', async () => {
    const digits = '98765432109876543';
    const texts = [...digits].flatMap((_, last) =>
      Array.from(
        { length: last + 1 },
        (_, point) => `${digits.slice(0, point + 1)}.${digits.slice(point + 1, last + 1)}`,
      ),
    );
    const sent = [...texts, ...texts.map((text) => `-${text}`)];
    const { form } = await binding(z.object({ x: z.array(z.number()) }));
    expect(await form(sent.map((text) => `x=${text}`).join('&'))).toEqual({ x: sent.map(Number) });
  });

  it.each(['-', '.', '-.', '1.2.3', '1-', '1/2', '1:2'])('takes %j for no number', async (text) => {
    expect(await field(z.number(), text)).toMatchObject(refusal(/decimal number/));
  });

  it.each(['0xff', '0b11', '8px', '1_000', '1,5', 'NaN', 'Infinity', '1 2'])('refuses %j', async (text) => {
    expect(await field(z.number(), text)).toMatchObject(refusal(/decimal number/));
  });

  it('refuses what a number cannot hold, and does not round it', async () => {
    expect(await field(z.number(), '9007199254740993')).toMatchObject(refusal(/more digits/));
    expect(await field(z.number(), '1e999')).toMatchObject(refusal(/too large/));
  });

  it('refuses a fraction for an integer or a bigint', async () => {
    expect(await field(z.int(), '1.5')).toMatchObject(refusal(/int/));
    expect(await field(z.bigint(), '1.5')).toMatchObject(refusal(/integer/));
  });
});

describe('booleans', () => {
  it.each([
    ['TRUE', 'False'],
    ['1', '0'],
    ['On', 'oFF'],
    ['yes', 'NO'],
  ])('reads %s and %s', async (yes, no) => {
    expect([await field(z.boolean(), yes), await field(z.boolean(), no)]).toEqual([{ x: true }, { x: false }]);
  });

  it('is true where any repeat is, and refuses a repeat that is neither', async () => {
    const to = await binding(z.object({ x: z.boolean() }));
    expect(await to.form('x=true&x=false')).toEqual({ x: true });
    expect(await to.form('x=off&x=0')).toEqual({ x: false });
    expect(await to.form('x=1&x=perhaps')).toMatchObject(refusal(/true or false/));
  });

  it('is false when required and missing from a form, and otherwise keeps its default', async () => {
    const box = z.boolean();
    const to = await binding(
      z.object({ a: box, b: box.default(true), c: box.optional(), group: z.object({ d: box }) }),
    );
    expect(await to.form('')).toEqual({ a: false, b: true, group: { d: false } });
    expect(faults(await to.json({}))).toEqual(['a', 'group']);
    expect(faults(await to.xml('<r/>'))).toEqual(['a', 'group']);
  });
});

describe('dates', () => {
  it.each([
    ['2028-02-29', '2028-02-29T00:00:00Z'],
    ['2027-07-01T09:30', '2027-07-01T09:30:00Z'],
    ['2027-07-01 09:30:15.25', '2027-07-01T09:30:15.250Z'],
    ['2027-07-01T09:30:00+05:30', '2027-07-01T04:00:00Z'],
    ['20270701T093000Z', '2027-07-01T09:30:00Z'],
  ])('reads %s', async (text, instant) => {
    expect(await field(z.date(), text)).toEqual({ x: new Date(instant) });
  });

  it.each([
    ['05/06/2027', /reads two ways/],
    ['5.6.27', /reads two ways/],
    ['25/06/2027', /not an ISO 8601/],
    ['1800000000', /not an ISO 8601/],
    ['2027-02-29', /not a date that exists/],
    ['2027-01-01T25:00', /not a date that exists/],
  ])('refuses %s and says why', async (text, why) => {
    expect(await field(z.date(), text)).toMatchObject(refusal(why));
  });
});

describe('lists and repeats', () => {
  it('makes a list of a single value, commas and all', async () => {
    expect(await field(z.array(z.string()), 'a,b')).toEqual({ x: ['a,b'] });
  });

  it('refuses a single value that is repeated, in every format', async () => {
    const to = await binding(z.object({ x: z.string() }));
    for (const send of [() => to.query('x=a&x=a'), () => to.xml('<r><x>a</x><x>b</x></r>'), () => to.csv('x,x\na,b')]) {
      expect(await send()).toMatchObject(refusal(/one value, received 2/));
    }
  });

  it('lists at most 100 issues', async () => {
    const to = await binding(z.object({ x: z.array(z.int()) }));
    expect((await to.form('x=no&'.repeat(250))).issues).toHaveLength(100);
  });
});

describe('empty text', () => {
  it.each([
    ['a string', z.string(), { x: '' }],
    ['an optional string', z.string().optional(), { x: '' }],
    ['a nullable string', z.string().nullable(), { x: '' }],
    ['an optional string with a format', z.url().optional(), {}],
    ['an optional string with a pattern', z.string().regex(/^a/).optional(), {}],
    ['an optional string with a minimum length', z.string().min(2).optional(), {}],
    ['an optional enum', z.enum(['a', 'b']).optional(), {}],
    ['an optional, nullable enum', z.enum(['a', 'b']).nullish(), { x: null }],
    ['a nullable number', z.number().nullable(), { x: null }],
    ['an optional date', z.date().optional(), {}],
    ['an optional list', z.array(z.int()).optional(), {}],
  ])('for %s', async (_, schema, expected) => {
    expect(await field(schema, '')).toStrictEqual(expected);
  });

  it('is never zero', async () => {
    expect(faults(await field(z.number(), ' '))).toEqual(['x']);
  });

  it('is an empty list or object in XML', async () => {
    const to = await binding(z.object({ list: z.array(z.int()), map: z.record(z.string(), z.int()) }));
    expect(await to.xml('<r><list/><map>\n</map></r>')).toEqual({ list: [], map: {} });
  });
});

describe('field names', () => {
  it('keeps XML names apart that differ only in the middle', async () => {
    const { xml } = await binding(z.object({ bat: z.int(), bit: z.array(z.int()) }));
    expect(await xml('<r><bit>1</bit><bat>2</bat><bit>3</bit></r>')).toEqual({ bat: 2, bit: [1, 3] });
  });

  it('converts every field of a wide record, and names the one at fault', async () => {
    const names = Array.from({ length: 40 }, (_, index) => `f${index}`);
    const { form } = await binding(z.object(Object.fromEntries(names.map((name) => [name, z.int()]))));
    const sent = (wrong) => names.map((name, index) => `${name}=${name === wrong ? 'x' : index}`).join('&');
    expect(await form(sent())).toEqual(Object.fromEntries(names.map((name, index) => [name, index])));
    for (const path of ['f3', 'f16', 'f39']) expect(await form(sent(path))).toMatchObject({ issues: [{ path }] });
  });

  const Person = z.object({ firstName: z.string() });

  it.each(['FIRSTNAME', 'first_name', 'First-Name', 'first+name'])('match %s loosely', async (name) => {
    expect(await (await binding(Person)).form(`${name}=Ida`)).toEqual({ firstName: 'Ida' });
  });

  it('match an attribute with a prefix', async () => {
    expect(await (await binding(Person)).xml('<p xmlns:h="urn:h" h:first-name="Ida"/>')).toEqual({ firstName: 'Ida' });
  });

  it('prefer the exact name', async () => {
    expect(await (await binding(Person)).form('first_name=Eva&firstName=Ida')).toEqual({ firstName: 'Ida' });
  });

  it('are refused where two match one field loosely', async () => {
    expect((await (await binding(Person)).form('first_name=Eva&FirstName=Ida')).issues).toEqual([
      { path: 'firstName', message: 'Both "first_name" and "FirstName" match this field' },
    ]);
  });
});

it('converts neither the names nor the values of JSON', async () => {
  const to = await binding(z.object({ n: z.number(), on: z.boolean(), list: z.array(z.int()), name: z.string() }));
  expect(faults(await to.json({ n: '1', on: 'true', list: 1, Name: 'a' }))).toEqual(['list', 'n', 'name', 'on']);
});

it('guesses nothing where no type is declared', async () => {
  expect(await field(z.unknown(), '0042')).toEqual({ x: '0042' });
});

it('reads an empty choice as null where the field is nullable', async () => {
  expect(await field(z.enum(['a', 'b']).nullable(), '')).toEqual({ x: null });
});

it('refuses an XML list with two kinds of member, and makes up no member', async () => {
  const { xml } = await binding(z.object({ x: z.array(z.object({ name: z.string().optional() })) }));
  expect(await xml('<r><x><cat name="a"/><dog name="b"/></x></r>')).toMatchObject(refusal(/"cat" and "dog"/));
});

it('takes no bare Map as a target', async () => {
  await expect(binding(new Map())).rejects.toThrow(/Map or a Set/);
});
