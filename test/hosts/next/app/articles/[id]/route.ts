import { handler } from 'renderbind/fetch';
import { z } from 'zod';

const params = z.object({ id: z.int() });

export const GET = handler({ params }, (ctx) => ({ id: ctx.params.id }));

export const PUT = handler({ params, body: z.object({ title: z.string() }) }, (ctx) => ({
  ...ctx.params,
  ...ctx.body,
}));
