import { Controller, decline, ErrResponse, redirect } from 'renderbind';
import * as v from 'valibot';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { z } from 'zod';
import { routePlanFor } from '../../src/bind/target.js';
import { binding, faults } from '../support/binding.js';

/** Gives a function that lists the warnings since this call, each as its code and message. */
function warnings() {
  const spy = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.map(([message, options]) => `${options?.code} ${message}`);
}
const quiet = () => new Controller({ errors: { log: () => {} } });

describe('a target', () => {
  const name = { type: 'string' };

  it.each([
    [{ type: 'object', properties: { name } }, /JSON Schema/],
    [{ properties: { name }, required: ['name'] }, /JSON Schema/],
    [{ type: 'array', items: name }, /JSON Schema/],
    [{ oneOf: [name] }, /JSON Schema/],
    [{ $ref: 'user#' }, /JSON Schema/],
    [{ ...z.toJSONSchema(z.string()) }, /JSON Schema/],
    [[z.object({})], /z\.array/],
    [{ user: { tags: [z.string()] } }, /z\.object/],
    [{ name: String }, /object of types/],
    [z.string, /Call it/],
    [v.object, /made with no arguments|Call it/],
    [() => z.object({}), /call it/],
    [Promise.resolve({ name: '' }), /Await it/],
  ])('that is a mistake throws at set-up (%#)', async (target, advice) => {
    await expect(binding(target)).rejects.toThrow(advice);
  });

  it.each([
    { type: '' },
    { type: 'object' },
    { type: 'array', items: [] },
    { type: 'Feature', properties: { name: '' } },
    { type: 'object', required: false, properties: { colour: '' } },
  ])('such as %j is data, and no JSON Schema', async (target) => {
    warnings();
    expect(await (await binding(target)).json({ type: 'new' })).toMatchObject({ type: 'new' });
  });

  it('that all requests would share warns once', () => {
    class Post {
      title = '';
    }
    const told = warnings();
    const shared = { title: '' };
    for (const target of [Post, [Post], z.object({}), shared, shared, new Post()]) routePlanFor(target, 'query');
    expect(told()).toEqual([
      expect.stringMatching(/^RENDERBIND_SHARED_TARGET .*query.*a schema or a class/),
      expect.stringMatching(/^RENDERBIND_SHARED_TARGET .*the class Post itself/),
    ]);
  });

  it('that is a class which cannot bind as meant warns once', async () => {
    class Empty {}
    class Inner {}
    class Outer {
      static fields = { inner: [Inner] };
      inner = [];
    }
    class Unchecked {
      schema = z.object({});
    }
    class Row {
      dataValues = {};
    }
    const told = warnings();
    for (const target of [Empty, [Empty], Outer, Unchecked, Row, [Date], Object]) await binding(target);
    expect(told()).toEqual([
      expect.stringMatching(/^RENDERBIND_EMPTY_CLASS Empty /),
      expect.stringMatching(/^RENDERBIND_EMPTY_CLASS Inner /),
      expect.stringMatching(/^RENDERBIND_SCHEMA_NOT_STATIC Unchecked /),
      expect.stringMatching(/^RENDERBIND_MODEL_TARGET Row /),
    ]);
  });
});

describe.each([
  ['a hook', (result) => result],
  ['an async hook', async (result) => result],
])('%s', (_, give) => {
  const returning = (result) =>
    binding(
      class Signup {
        email = '';
        bind() {
          return give(result);
        }
      },
      { controller: quiet() },
    );

  it('refuses by returning an error', async () => {
    expect(await (await returning(new ErrResponse(409, 'Taken.'))).json({})).toMatchObject({ refused: 409 });
  });

  it('lets nobody in by returning a redirect or a Response', async () => {
    for (const answer of [redirect('/sign-in'), new Response(null, { status: 401 })]) {
      expect(await (await returning(answer)).json({})).toMatchObject({ refused: 500 });
    }
  });

  it('warns once that false refuses nothing', async () => {
    const told = warnings();
    const to = await returning(false);
    for (const email of ['a', 'b']) expect(await to.json({ email })).toEqual({ email });
    expect(told()).toEqual([expect.stringMatching(/^RENDERBIND_BIND_FALSE .*Signup.*throw/)]);
  });
});

describe('a decoder', () => {
  const outcome = async (result) => {
    const controller = quiet();
    controller.setDecoder('text/x-own', () => result);
    return (await binding(z.object({ name: z.string().optional() }), { controller })).post('text/x-own', 'name=a');
  };

  it('refuses by returning an error', async () => {
    expect(await outcome(new SyntaxError('bad'))).toMatchObject({ refused: 400 });
    expect(await outcome(new ErrResponse(409, 'No.'))).toMatchObject({ refused: 409 });
  });

  it('cannot decline', async () => {
    expect(await outcome(decline)).toMatchObject({ refused: 500 });
  });

  it('gives no empty record by returning a collection', async () => {
    for (const result of [new URLSearchParams('name=a'), new Map([['name', 'a']]), (async function* () {})()]) {
      expect(faults(await outcome(result))).toEqual(['']);
    }
  });

  it('warns where it returns nothing', async () => {
    const told = warnings();
    expect(await outcome(undefined)).toMatchObject({ refused: 400 });
    expect(told()).toEqual([expect.stringMatching(/^RENDERBIND_DECODER_UNDEFINED .*text\/x-own/)]);
  });
});
