import { Controller, decline, ErrResponse } from 'renderbind';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { serve } from '../support/serve.js';

const OWN = 'text/x-own';
const Seat = z.object({ row: z.int(), taken: z.boolean() });

function reading(decoder, members, options = {}) {
  const controller = new Controller(options);
  controller.setDecoder(OWN, Object.assign(decoder, members));
  return controller;
}

it("arranges a decoder's value anew for each target", async () => {
  const arrange = (words, shape) =>
    shape ? Object.fromEntries([...shape.fields.keys()].map((name, at) => [name, words[at]])) : words;
  const controller = reading(({ withText }) => withText((text) => text.split(' ')), { dialect: 'text', arrange });
  const api = await serve({ '/': [{ controller, body: Seat }, async ({ body, bind }) => [body, await bind()]] });
  expect((await api.post('/', OWN, '7 yes')).json()).toEqual([{ row: 7, taken: true }, ['7', 'yes']]);
});

it('holds what was arranged to the limits, unless the decoder says that it is checked', async () => {
  const statusWith = async (checked) => {
    const controller = reading(() => 1, { checked, arrange: () => [[[]]] }, { limits: { depth: 2 } });
    return (await (await serve({ '/': [{ controller }, (ctx) => ctx.bind()] })).post('/', OWN, 'x')).status;
  };
  expect([await statusWith(false), await statusWith(true)]).toEqual([413, 200]);
});

it("lends a decoder the rules of a built-in format's dialect", async () => {
  const controller = reading(() => ({ row: '7' }), { dialect: 'form' });
  const api = await serve({ '/': [{ controller, body: Seat }, ({ body }) => body] });
  expect((await api.post('/', OWN, 'x')).json()).toEqual({ row: 7, taken: false });
});

it('lets a decoder read past limits.body, bound that itself, and clean up', async () => {
  const cleaned = [];
  const count = async (body, ctx) => {
    if (body.declaresMoreThan(ctx.options.limits.upload)) throw new ErrResponse(413, 'too much');
    body.onEnd(() => cleaned.push(body.charset));
    let size = 0;
    for await (const chunk of body.consume()) size += chunk.length;
    return { size };
  };
  const controller = reading(count, {}, { limits: { body: 10, upload: 100 } });
  const api = await serve({ '/': [{ controller }, (ctx) => ctx.bind()] });
  expect((await api.post('/', `${OWN}; charset=latin1`, 'x'.repeat(100))).json()).toEqual({ size: 100 });
  expect((await api.post('/', OWN, 'x'.repeat(101))).json().error).toBe('too much');
  await expect.poll(() => cleaned).toEqual(['latin1']);
});

it("writes a stream through a responder's items, and leaves JSON streams to the built-in writer", async () => {
  const controller = new Controller();
  const items = () => ({ start: '(', item: (value) => `${value};`, end: ')', takes: Number.isInteger });
  controller.setResponder(
    OWN,
    Object.assign(() => decline, { items }),
  );
  controller.setResponder('application/json', JSON.stringify);
  async function* stream({ query }) {
    yield* JSON.parse(query.of);
  }
  const api = await serve({ '/': [{ controller }, stream] });
  expect(await api.get('/?of=[1,2]', OWN)).toMatchObject({ type: OWN, text: '(1;2;)' });
  expect(await api.get('/?of=[1.5,2]', OWN)).toMatchObject({ type: 'application/json', text: '[1.5,2]' });
});
