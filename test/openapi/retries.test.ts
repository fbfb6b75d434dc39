import { handler } from 'renderbind/node';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { described, followed } from './judges.js';

it('lists the Idempotency-Key, its statuses and their headers, where a route takes one', async () => {
  const route = (idempotency) => handler({ idempotency, returns: z.int(), status: 201 }, () => 1);
  const document = await described({
    'POST /required': route({ scope: () => 1, required: true }),
    'POST /optional': route({ scope: () => 1 }),
    'POST /none': route(undefined),
  });
  const [required, optional, none] = ['/required', '/optional', '/none'].map((path) => document.paths[path].post);
  const key = { name: 'Idempotency-Key', in: 'header', schema: { type: 'string', minLength: 1, maxLength: 255 } };
  expect([required.parameters, optional.parameters]).toMatchObject([
    [{ ...key, required: true }],
    [{ ...key, required: false }],
  ]);
  const headersOf = ({ responses }) =>
    Object.entries(responses).map(([status, each]) =>
      [status, ...Object.keys(followed(document, each).headers ?? {})].join(' '),
    );
  expect(headersOf(optional)).toEqual([
    '201 Idempotent-Replayed',
    '400',
    '409 Retry-After',
    '422',
    '500',
    '503 Retry-After',
    'default',
  ]);
  expect([none.parameters, headersOf(none)]).toEqual([undefined, ['201', '500', 'default']]);
});
