import { createClient } from 'renderbind/client';
import type { routes } from './server.mjs';

const show = (value: number): void => console.log(value);

const api = createClient<typeof routes>({
  baseUrl: `${process.argv[2]}/api`,
  headers: { authorization: 'Bearer right' },
});
const paid = await api('POST /invoices/{id}/payments', { params: { id: 7 }, body: { amount: 5 } });
if (!paid.ok && paid.error.kind === 'overpaid') show(paid.error.data.outstanding);
for await (const invoice of api.items('GET /invoices')) show(invoice.total);

const second = await api('POST /invoices/{id}/payments', { params: { id: 9 }, body: { amount: 2 } });
if (second.ok && second.status === 201) show(second.data.paid);

const retried = { params: { id: 8 }, body: { amount: 1 }, idempotencyKey: crypto.randomUUID() };
await api('POST /invoices/{id}/payments', retried);
const again = await api('POST /invoices/{id}/payments', retried);
if (again.headers.get('idempotent-replayed') !== 'true') throw new Error('The payment ran twice.');
