import { createHmac, timingSafeEqual } from 'node:crypto';
import { http } from '@google-cloud/functions-framework';
import { ErrResponse, rows } from 'renderbind';
import { handler } from 'renderbind/express';
import { z } from 'zod';

const Item = z.object({ name: z.string(), count: z.int() });

async function checkSignature(ctx) {
  const hmac = createHmac('sha256', process.env.WEBHOOK_SECRET).update(await ctx.rawBody());
  const expected = Buffer.from(hmac.digest('hex'));
  const given = Buffer.from(ctx.req.get('x-signature') ?? '');
  if (given.length !== expected.length || !timingSafeEqual(given, expected)) throw new ErrResponse(403);
}

http(
  'webhook',
  handler({ before: checkSignature, body: Item }, ({ body }) => body),
);

http(
  'item',
  handler({ body: Item }, ({ body }) => body),
);

http(
  'list',
  handler({ body: z.array(Item) }, ({ body }) => body),
);

http(
  'upload',
  handler({ body: z.object({ count: z.int(), photo: z.file() }) }, async ({ body, rawBody }) => ({
    count: body.count,
    text: await body.photo.text(),
    sent: (await rawBody()).length,
  })),
);

http(
  'total',
  handler({ body: rows(Item) }, async ({ body }) => {
    let total = 0;
    for await (const { count } of body) total += count;
    return { total };
  }),
);
