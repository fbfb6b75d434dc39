import { createHash } from 'node:crypto';
import { handler } from 'renderbind/fetch';
import { z } from 'zod';

export const POST = handler({ body: z.object({ count: z.int(), photo: z.file() }) }, async ({ body, params }) => ({
  params,
  count: body.count,
  name: body.photo.name,
  sha256: createHash('sha256')
    .update(new Uint8Array(await body.photo.arrayBuffer()))
    .digest('hex'),
}));
