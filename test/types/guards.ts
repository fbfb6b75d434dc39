import type { Request } from 'express';
import { type Context, cloneDefault, ErrResponse, guard, type HandlerOptions, pass, redirect } from 'renderbind';
import { handler } from 'renderbind/express';
import { handler as onFetch } from 'renderbind/fetch';
import { expectTypeOf } from 'vitest';
import { z } from 'zod';

interface Member {
  name: string;
  message: string;
  location: string;
  status: number;
}
declare const find: (token: string | undefined) => Promise<Member | null>;
declare const coin: boolean;
const bearer = { type: 'http', scheme: 'bearer' };

const signedIn = guard('member', (ctx) => find(ctx.header('authorization')), { security: { bearer } });
const inTeam = guard('team', ({ params }) => (coin ? params.team : coin ? redirect('/') : new ErrResponse(404)));
const byIp = guard((ctx: Context<Request>) => ctx.req.ip === '::1');

handler({ before: signedIn, body: z.string() }, ({ state, body }) => {
  expectTypeOf(state.member).toEqualTypeOf<Member>();
  expectTypeOf(body).toBeString();
});
onFetch({ before: signedIn }, ({ state }) => expectTypeOf(state.member).toEqualTypeOf<Member>());

handler({ before: [signedIn, (ctx) => expectTypeOf(ctx.req).toEqualTypeOf<Request>(), byIp, inTeam] }, ({ state }) => {
  expectTypeOf(state.member).toEqualTypeOf<Member>();
  expectTypeOf(state.team).toBeString();
});

const both = [signedIn, inTeam];
handler({ before: both }, ({ state }) => state.member.name + state.team);

handler({ before: guard('ip', (ctx) => ctx.req.ip) }, ({ state }) => expectTypeOf(state.ip).toBeString());
handler({ before: [guard((ctx) => ctx.req.secure), guard('ip', async (ctx) => ctx.req.ip)] }, ({ state }) =>
  expectTypeOf(state.ip).toBeString(),
);
guard(async () => (coin ? pass : coin ? new Response() : coin ? true : undefined));
cloneDefault({ before: [signedIn, byIp, (ctx: Context<Request>) => ctx.req.ip] });

const shared: HandlerOptions = { before: [signedIn, (ctx) => ctx.path] };
handler(shared, () => {});

// @ts-expect-error: another route has no such state
handler(({ state }) => state.member);
// @ts-expect-error: nor has one with a plain before
handler({ before: () => {} }, ({ state }) => state.member);
// @ts-expect-error: only one of the two runs
handler({ before: coin ? signedIn : inTeam }, ({ state }) => state.member);
// @ts-expect-error: what is found needs a name
guard((ctx) => ctx.header('authorization'));
// @ts-expect-error: this guard reads Express's request
onFetch({ before: byIp }, () => {});
// @ts-expect-error: options cannot hold before
handler({ options: { before: signedIn } }, () => {});
