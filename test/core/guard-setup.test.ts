import express from 'express';
import { bind, Controller, cloneDefault, configure, ErrResponse, guard, pass, render } from 'renderbind';
import { errorHandler, handler, withController } from 'renderbind/express';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { listen } from '../support/serve.js';
import { collectWarnings } from '../support/warned.js';

const yes = () => true;
const signedIn = guard((ctx) => ctx.header('x-key') === 'k');
const KEY = { 'x-key': 'k' };
const codes = (warnings) => warnings.map(({ code }) => code);

it.each([
  [() => guard(), /check must be a function/],
  [() => guard('user'), /check must be a function/],
  [() => guard(true), /check must be a function/],
  [() => guard('', yes), /name must be/],
  [() => guard('__proto__', yes), /name must be/],
  [() => guard(yes, { scheme: 'bearer' }), /no option scheme/],
  [() => guard(yes, { security: 'bearer' }), /schemes by name/],
  [() => guard(yes, { security: { type: 'http', scheme: 'bearer' } }), /schemes by name/],
  [() => guard(yes, { security: { a: { type: 'bearer' } } }), /security\.a\.type must be 'http'/],
  [() => guard(yes, { security: { a: { type: 'http', scheme: 'a\r\nb' } } }), /security\.a\.scheme/],
  [() => handler({ options: { before: signedIn } }, yes), /cannot hold before/],
  [() => handler({ options: { limits: { file: '1gb' } } }, yes), /options\.limits\.file must be/],
  [() => handler({ options: new Controller() }, yes), /options must be an object/],
  [() => handler(signedIn, yes), /before: …/],
  [() => handler({}, signedIn, yes), /before: …/],
])('throws at set-up: %s', (make, message) => expect(make).toThrow(message));

it('refuses every request where a guard is mounted as middleware', async () => {
  const log = vi.fn();
  const app = express().use(withController(new Controller({ errors: { log } })), guard(yes), handler(yes));
  expect((await (await listen(app.use(errorHandler()))).get('/')).status).toBe(500);
  expect(log.mock.calls[0][0].error.message).toMatch(/no middleware/);
});

describe("under a router's guard", () => {
  const admin = new Controller({ before: signedIn });
  const under = (...routes) => listen(express().use(withController(admin), ...routes));

  it.each([
    ["a route's own controller", () => [handler({ controller: new Controller() }, yes)]],
    ['an inner withController', () => [withController(new Controller()), handler(yes)]],
  ])('%s replaces it, and warns once', async (_, routes) => {
    const warnings = collectWarnings();
    const api = await under(...routes());
    expect([(await api.get('/a')).status, (await api.get('/a')).status]).toEqual([200, 200]);
    expect(warnings).toEqual([
      { code: 'RENDERBIND_DROPPED_BEFORE', message: expect.stringMatching(/GET \/a.*options/) },
    ]);
  });

  it.each([
    ['options', () => [handler({ options: { indent: 2 } }, yes)]],
    ['a clone', () => [handler({ controller: admin.clone({ indent: 2 }) }, yes)]],
    ['a controller and the same before', () => [handler({ controller: new Controller(), before: signedIn }, yes)]],
    ['a handler that passes', () => [handler(() => pass), (req, res) => render(req, res, true)]],
  ])('a route with %s keeps it, without a warning', async (_, routes) => {
    const warnings = collectWarnings();
    const api = await under(...routes());
    const statuses = [(await api.get('/')).status, (await api.get('/', undefined, KEY)).status];
    expect([statuses, warnings]).toEqual([[403, 200], []]);
  });
});

it.each([
  ['render', (req, res) => render(req, res, 1), ['RENDERBIND_IDLE_GUARD']],
  ['bind', (req, res) => bind(req).then(() => res.end()), ['RENDERBIND_IDLE_GUARD']],
  ['render of an error', (req, res) => render(req, res, new ErrResponse(404)), []],
])('tells whether a guard was left out by %s', async (_, route, expected) => {
  const warnings = collectWarnings();
  await (await listen(express().use(withController(new Controller({ before: signedIn })), route))).get('/');
  expect(codes(warnings)).toEqual(expected);
});

it("warns where a controller that was cloned too early lacks the default one's before", async () => {
  const warnings = collectWarnings();
  const early = cloneDefault();
  configure({ before: signedIn });
  onTestFinished(() => configure({ before: [] }));
  await (await listen(express().use(handler({ controller: early }, yes)))).get('/');
  expect(codes(warnings)).toEqual(['RENDERBIND_DROPPED_BEFORE']);
});

it('warns where configure puts one before in the place of another', () => {
  const warnings = collectWarnings();
  const controller = new Controller({ before: signedIn });
  controller.configure({ before: [signedIn, yes] });
  controller.configure({ indent: 2 });
  expect(warnings).toEqual([]);
  controller.configure({ before: yes });
  expect(codes(warnings)).toEqual(['RENDERBIND_REPLACED_BEFORE']);
});

it.each([
  ['a promise', async () => 'a'],
  ['a promise that fails', () => Promise.reject(new Error('no'))],
  ['nothing', () => {}],
])('makes its own pin where errors.pin gives %s', async (_, pin) => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => logged.mockRestore());
  const api = await listen(express().use(handler({ options: { errors: { pin } } }, () => new ErrResponse(404))));
  expect([(await api.get('/')).json().code, logged.mock.calls.length]).toEqual([expect.stringMatching(/^\d{6}$/), 1]);
});
