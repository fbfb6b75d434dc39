import { once } from 'node:events';
import { handler } from 'renderbind/fetch';

export const GET = handler(async function* ({ signal }) {
  yield { n: 1 };
  await once(signal, 'abort');
  console.log('The client has left.');
});

export const POST = handler(async function* () {
  yield* [{ n: 1 }, { n: 2 }];
});
