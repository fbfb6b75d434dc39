import { tracingChannel } from 'node:diagnostics_channel';
import { setTimeout as sleep } from 'node:timers/promises';
import underPressure from '@fastify/under-pressure';
import { bodyParser } from '@koa/bodyparser';
import express from 'express';
import fastify from 'fastify';
import createError from 'http-errors';
import Koa from 'koa';
import { cloneDefault } from 'renderbind';
import * as onExpress from 'renderbind/express';
import * as onFastify from 'renderbind/fastify';
import * as onKoa from 'renderbind/koa';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { listen } from '../support/serve.js';

const log = vi.fn();
const quiet = cloneDefault({ errors: { log } });
const RETRY = { headers: { 'retry-after': '7' } };
const told = (reply) => [reply.status, reply.json().error, reply.headers['retry-after']];
const HIDDEN = [500, undefined, undefined];

const failure = (fields, Kind = Error) => Object.assign(new Kind('swordfish'), fields);
const CLIENT_ERRORS = [
  ['a status and a response', failure({ status: 401, response: { status: 401 } })],
  ['a status and headers', failure({ status: 429, ...RETRY })],
  ['a statusCode and a body', failure({ status: 400, statusCode: 400, body: '{}' })],
  ['an answer that did not parse', failure({ statusCode: 400, rawResponse: '<' }, SyntaxError)],
];

describe('on Koa', () => {
  const start = (route, controller = quiet) =>
    listen(new Koa().use(onKoa.withController(controller)).use(onKoa.errorHandler()).use(route).callback());

  it("keeps the statuses of @koa/bodyparser's refusals", async () => {
    const api = await start(bodyParser({ jsonLimit: 10 }));
    const status = async (...rest) => (await api.post('/', 'application/json', ...rest)).status;
    expect(await status('{')).toBe(400);
    expect(await status('1')).toBe(400);
    expect(await status('{"a":"far too long"}')).toBe(413);
    expect(await status('{}', { 'content-encoding': 'rot13' })).toBe(415);
  });

  it('keeps the status and headers of ctx.throw(503), and logs the message that it hides', async () => {
    const api = await start((ctx) => ctx.throw(503, 'swordfish', RETRY));
    expect(told(await api.get('/'))).toEqual([503, undefined, '7']);
    expect(log.mock.lastCall[0]).toMatchObject({ statusCode: 503, error: { message: 'swordfish' } });
  });

  it('shows that message with errors.expose', async () => {
    const api = await start(
      (ctx) => ctx.throw(503, 'swordfish', RETRY),
      cloneDefault({ errors: { log, expose: true } }),
    );
    expect(told(await api.get('/'))).toEqual([503, 'swordfish', '7']);
  });

  it.each(CLIENT_ERRORS)("makes a 500 of an HTTP client's error with %s", async (_, error) => {
    expect(told(await (await start(() => Promise.reject(error))).get('/'))).toEqual(HIDDEN);
  });
});

describe('on Express', () => {
  const answer = async (route) =>
    told(
      await (await listen(express().use(onExpress.withController(quiet), route, onExpress.errorHandler()))).get('/'),
    );

  it.each([
    [createError(503, 'swordfish', RETRY), [503, undefined, '7']],
    [createError(404, 'swordfish', { expose: false }), [404, undefined, undefined]],
  ])('keeps the status of %s from http-errors', async (error, expected) => {
    expect(await answer((_req, _res, next) => next(error))).toEqual(expected);
    expect(await answer(onExpress.handler(() => Promise.reject(error)))).toEqual(expected);
  });

  it('keeps a status that was set ahead of next(error)', async () => {
    expect(await answer((_req, res, next) => res.status(404) && next(failure({})))).toEqual([
      404,
      undefined,
      undefined,
    ]);
  });

  it.each(CLIENT_ERRORS)("makes a 500 of an HTTP client's error with %s", async (_, error) => {
    expect(await answer((_req, _res, next) => next(error))).toEqual(HIDDEN);
  });
});

describe('on Fastify', () => {
  async function answer(route, options = {}, setUp = (_app) => {}) {
    const app = fastify(options).setErrorHandler(onFastify.errorHandler());
    onTestFinished(() => app.close());
    app.addHook('onRequest', onFastify.withController(quiet));
    await setUp(app);
    await app.get('/', route).ready();
    return told(await (await listen(app.routing)).get('/'));
  }

  it.each([
    [404, 'swordfish'],
    [503, undefined],
  ])('keeps the status of reply.code(%i).send(error)', async (status, message) => {
    const route = (_request, reply) => reply.code(status).headers(RETRY.headers).send(failure({}));
    expect(await answer(route)).toEqual([status, message, '7']);
  });

  it.runIf(fastify.errorCodes.FST_ERR_HANDLER_TIMEOUT)('keeps the 503 of handlerTimeout', async () => {
    for (const route of [() => sleep(300, 'late'), onFastify.handler(() => sleep(300, 'late'))]) {
      expect(await answer(route, { handlerTimeout: 20 })).toEqual([503, undefined, undefined]);
    }
  });

  it.each([undefined, class Busy extends Error {}])('keeps the 503 of under-pressure with %o', async (customError) => {
    const options = { healthCheck: async () => false, healthCheckInterval: 1000, retryAfter: 7, customError };
    const strain = (app) => app.register(underPressure, options);
    expect(await answer(() => 'fine', {}, strain)).toEqual([503, undefined, '7']);
  });

  it.each(CLIENT_ERRORS)("makes a 500 of an HTTP client's error with %s, under a tracer too", async (_, error) => {
    expect(await answer(() => Promise.reject(error))).toEqual(HIDDEN);
    const [channel, tracer] = [tracingChannel('fastify.request.handler'), { start() {}, error() {} }];
    channel.subscribe(tracer);
    onTestFinished(() => channel.unsubscribe(tracer));
    expect(await answer(() => Promise.reject(error))).toEqual(HIDDEN);
  });
});
