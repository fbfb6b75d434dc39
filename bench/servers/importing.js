import { rows } from 'renderbind';
import { handler } from 'renderbind/node';
import { z } from 'zod';

const Product = z.object({ id: z.int(), name: z.string(), price: z.number(), inStock: z.boolean() });

/** Takes rows one at a time, and answers with their number. */
export const importing = () =>
  handler({ body: rows(Product) }, async ({ body }) => {
    let count = 0;
    for await (const _ of body) count++;
    return count;
  });
