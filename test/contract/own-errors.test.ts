import { cloneDefault, ErrResponse } from 'renderbind';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { z } from 'zod';
import { serve } from '../support/serve.js';

class NotFound extends Error {}
const logged = [];
const map = (error) => (error instanceof NotFound ? new ErrResponse(404, 'no such thing') : undefined);
const body = (facts) => ({ ...facts, at: new Date(0) });
const fail = ({ query }) => {
  throw query.own ? new NotFound('hunter2') : new Error('hunter2');
};
const route = (errors, fn = fail, more = {}) => [
  { ...more, options: { errors: { log: (entry) => logged.push(entry), pin: () => 'p', ...errors } } },
  fn,
];
const throwing = (error) => () => {
  throw error;
};
const BROKEN = { throws: throwing(new Error('oops')), promises: () => Promise.reject(new Error('oops')) };
const { get } = await serve({
  '/both': route({ map, body }),
  '/returned': route({ map }, () => new NotFound()),
  '/thrown-by-map': route({ map: throwing(new ErrResponse(409)) }),
  '/invalid': route({ map: () => new ErrResponse(418), body }, fail, { query: z.object({ n: z.int() }) }),
  '/stream': route({ map, body }, async function* () {
    yield 1;
    throw new NotFound();
  }),
  '/map-plain': route({ map: () => ({ statusCode: 200 }) }),
  '/body-nothing': route({ body: () => {} }),
  ...Object.fromEntries(
    Object.entries(BROKEN).flatMap(([name, fn]) =>
      ['map', 'body'].map((key) => [`/${key}-${name}`, route({ [key]: fn })]),
    ),
  ),
});
const at = '1970-01-01T00:00:00.000Z';

describe('errors.map and errors.body', () => {
  it('answer for an own error, and log the error that was thrown', async () => {
    const reply = await get('/both?own=1');
    expect(reply.json()).toEqual({ statusCode: 404, status: 'Not Found', code: 'p', message: 'no such thing', at });
    expect(logged.at(-1)).toMatchObject({ statusCode: 404, error: expect.any(NotFound) });
    expect([reply.status, (await get('/returned')).status, (await get('/thrown-by-map')).status]).toEqual([
      404, 404, 409,
    ]);
  });

  it('never see a hidden message', async () => {
    expect((await get('/both')).json()).toEqual({ statusCode: 500, status: 'Internal Server Error', code: 'p', at });
  });

  it('leave the status of a refusal alone, and get its issues', async () => {
    expect((await get('/invalid?n=x')).json()).toMatchObject({ statusCode: 422, issues: [{ path: 'n' }] });
  });

  it('are negotiated, except where Problem Details are asked for', async () => {
    expect((await get('/both', 'text/xml')).text).toContain(`<at>${at}</at>`);
    expect((await get('/both?own=1', 'application/problem+json')).json()).toMatchObject({ detail: 'no such thing' });
  });

  it("shape a stream's error event", async () => {
    expect((await get('/stream', 'text/event-stream')).text).toContain('event: error\ndata: {"statusCode":404,');
  });

  it.each(['map-throws', 'map-promises', 'map-plain', 'body-throws', 'body-promises', 'body-nothing'])(
    'give way to the usual error, and say so, at %s',
    async (name) => {
      const said = vi.spyOn(console, 'error').mockImplementation(() => {});
      onTestFinished(() => said.mockRestore());
      const reply = await get(`/${name}`);
      expect([reply.status, reply.json()]).toEqual([500, { status: 'Internal Server Error', code: 'p' }]);
      expect(said.mock.calls[0][0]).toBe(`[renderbind] errors.${name.split('-')[0]} failed:`);
    },
  );

  it.each(['map', 'body'])('refuse an async %s at set-up', (name) => {
    expect(() => cloneDefault({ errors: { [name]: async () => {} } })).toThrow(/not async/);
  });
});
