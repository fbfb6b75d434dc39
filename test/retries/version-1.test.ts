import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { payments } from '../support/key-contract.js';
import { field, file, MULTIPART, multipart } from '../support/multipart.js';

/** What format version 1 stored for these requests, by key. It is never written again. */
const STORED = JSON.parse(readFileSync(new URL('version-1.json', import.meta.url), 'utf8'));

const body = z.looseObject({ amount: z.int() });
const JSON_BODY = '{"amount":5,"to":["Zoë",null,true,1.5,9007199254740993],"by":{}}';

it.each([
  ['json', { body }, 'application/json', JSON_BODY, 201, '{"run":1}'],
  ['form', { body }, MULTIPART, multipart(field('amount', '5'), file('scan', 'a.png', 'one')), 201, '{"run":1}'],
  ['xml', { body }, 'text/xml', '<pay><amount>5</amount></pay>', 201, '{"run":1}'],
  ['csv', { body: z.array(body) }, 'text/csv', 'amount\n5\n', 201, '{"run":1}'],
  ['undeclared', { body: undefined }, 'text/plain', 'five', 201, '{"run":1}'],
  ['running', { body }, 'application/json', JSON_BODY, 409, 'is still running'],
  ['not kept', { body }, 'application/json', JSON_BODY, 409, 'could not be kept'],
])('reads the entry of version 1: %s', async (key, options, type, sent, status, text) => {
  const { pay, runs } = await payments({ ...options, store: { put: (write) => STORED[write.key] ?? write.entry } });
  const reply = await pay(sent, { 'content-type': type, 'idempotency-key': key, 'x-user': '7' }, '/pay?b=%C3%AB&a');
  expect([reply.status, reply.text, runs.length]).toEqual([status, expect.stringContaining(text), 0]);
  expect(reply.headers.location).toBe(status === 201 ? '/payments/1' : undefined);
});
