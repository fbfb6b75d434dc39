import { handler } from 'renderbind/fetch';
import { z } from 'zod';

export const GET = handler({ params: z.object({ path: z.array(z.string()).default([]) }) }, (ctx) => ctx.params);
