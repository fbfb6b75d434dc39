import { expect, it } from 'vitest';
import { gate, keyContract, payments } from '../support/key-contract.js';

keyContract(() => undefined);

it.each([
  [undefined, 'needs an Idempotency-Key'],
  ['', 'this one has 0'],
  ['""', 'this one has 0'],
  ['k'.repeat(256), 'this one has 256'],
])('refuses the key %j where one is required', async (key, message) => {
  const { pay, runs } = await payments({ idempotency: { required: true } });
  const reply = await pay(undefined, { 'idempotency-key': key });
  expect([reply.status, reply.json().error, runs.length]).toEqual([400, expect.stringContaining(message), 0]);
});

it('compares a body that is not declared by its bytes, and leaves it for the function', async () => {
  const { pay } = await payments({ body: undefined }, (ctx) => ctx.bind());
  expect([(await pay()).json(), (await pay()).headers['idempotent-replayed']]).toEqual([{ amount: 5 }, 'true']);
  expect((await pay('{"amount": 5}')).status).toBe(422);
});

it('still ends a stream whose client has left', async () => {
  const { opened, open } = gate();
  const { api, headers } = await payments({}, async function* ({ signal }) {
    try {
      yield 1;
      await new Promise((resolve) => signal.addEventListener('abort', resolve));
    } finally {
      open();
    }
  });
  (await api.open('POST', '/pay', headers, '{"amount":5}')).destroy();
  await expect(opened).resolves.toBeUndefined();
});
