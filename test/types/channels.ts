import { Channel, type Context } from 'renderbind';
import { expectTypeOf } from 'vitest';

interface Order {
  total: number;
  at: Date;
  paid?: Date | null;
  steps: { at: Date }[];
}
declare const ctx: Context;
declare function describe(order: Order): string;
const orders = new Channel<Order>();

orders.subscribe(ctx, {
  map(order) {
    expectTypeOf(order.total).toEqualTypeOf<number>();
    expectTypeOf(order.at).toExtend<string>();
    // @ts-expect-error It is text.
    order.at.getTime();
    // @ts-expect-error It is text in a list too.
    order.steps.map((step) => step.at.toISOString());
    return [order.paid?.slice(0, 10), new Date(order.at).getTime()];
  },
});

// Code that is typed for the published value compiles.
orders.subscribe(ctx, { map: describe });
orders.subscribe(ctx, { map: (order) => describe(order) });
orders.subscribe(ctx, { map: (order: Order) => Object.assign(order, { at: new Date(order.at) }) });
export const anyChannel: Channel = orders;
export const totals: Channel<{ total: number }> = orders;
export const follow = <T>(channel: Channel<T>, map: (value: T) => unknown) => [
  channel.subscribe(ctx, { map }),
  channel.subscribe(ctx, { map: (value) => map(value) }),
];
new Channel<{ kind: 'a'; a: number } | { kind: 'b'; b: Date }>().subscribe(ctx, {
  map: (value) => (value.kind === 'a' ? value.a : value.b.length),
});
