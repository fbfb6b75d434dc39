import express from 'express';
import { errorType, guard, page } from 'renderbind';
import { handler, mount } from 'renderbind/express';
import { z } from 'zod';

const Id = z.object({ id: z.int() });
const Invoice = Id.extend({ total: z.number() });
const Filter = z.object({ cursor: z.int().default(0) });
const Payment = z.object({ amount: z.number() });
const Receipt = z.object({ paid: z.number() });
const Pending = z.object({ job: z.string() });
const Overpaid = errorType('overpaid', { status: 409, data: z.object({ outstanding: z.number() }) });

const stored = [7, 8, 9].map((id) => ({ id, total: id - 4, owner: 1 }));
const signedIn = guard('user', (ctx) => (ctx.header('authorization') === 'Bearer right' ? { id: 1 } : undefined));
const invoices = {
  list: ({ cursor }: { cursor: number }) => ({ items: stored.slice(cursor, cursor + 2), next: cursor ? undefined : 2 }),
  belongsTo: async (id: number, user: { id: number }) =>
    stored.some((each) => each.id === id && each.owner === user.id),
};

async function pay(id: number, { amount }: { amount: number }) {
  const outstanding = stored.find((each) => each.id === id)?.total ?? 0;
  if (amount > outstanding) throw new Overpaid({ outstanding });
  return { paid: amount };
}

export const routes = {
  'GET /invoices': handler({ before: signedIn, query: Filter, returns: page(Invoice) }, ({ query }) =>
    invoices.list(query),
  ),
  'POST /invoices/{id}/payments': handler(
    {
      before: signedIn,
      params: Id,
      body: Payment,
      returns: { 201: Receipt, 202: Pending },
      throws: [Overpaid],
      authorize: ({ params, state }) => invoices.belongsTo(params.id, state.user),
      idempotency: { scope: ({ state }) => state.user.id },
    },
    ({ params, body }) => pay(params.id, body),
  ),
};

const api = express.Router();
mount(api, routes);
const server = express()
  .use('/api', api)
  .listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${(server.address() as { port: number }).port}/`));
