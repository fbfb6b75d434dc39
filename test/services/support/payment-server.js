// One of several processes that share their idempotency keys. It prints each key that it runs.
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from 'redis';
import { handler } from 'renderbind/node';
import { redisKeys } from 'renderbind/redis';

const client = createClient({ url: `redis://127.0.0.1:${process.argv[2]}`, socket: { reconnectStrategy: 50 } });
const store = redisKeys(await client.on('error', () => {}).connect());

const pay = handler({ idempotency: { scope: () => 'shop', store } }, async ({ header }) => {
  console.log(`ran ${header('idempotency-key')}`);
  await sleep(Number(header('x-wait') ?? 0));
  return { receipt: crypto.randomUUID() };
});

const server = createServer(pay);
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`));
