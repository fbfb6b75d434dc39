import { ContentType } from '../content-type/content-type.js';
import type { Context } from '../contract/context.js';
import { ErrResponse, quote } from '../errors/err-response.js';

/** The types that a page on another site can send without the browser asking the server first. */
const UNASKED = new Set<string>([ContentType.None, ContentType.URLEncoded, ContentType.Form, ContentType.PlainText]);

function isOtherHost(origin: string, host: string | undefined): boolean {
  if (!URL.canParse(origin)) return true;
  const { protocol, host: originHost } = new URL(origin);
  const own = `${protocol}//${host}`;
  return !URL.canParse(own) || new URL(own).host !== originHost;
}

/** Refuses a form that another site had the browser send, with the user's cookies. `type` is the type as sent. */
export function refuseCrossSiteForm(ctx: Context, type: string): void {
  if (!UNASKED.has(type) || ctx.header('cookie') === undefined) return;
  if (ctx.method === 'GET' || ctx.method === 'HEAD') return;
  const site = ctx.header('sec-fetch-site');
  const origin = ctx.header('origin');
  const host = ctx.header('host') ?? ctx.header(':authority');
  const isCrossSite = site === undefined ? origin !== undefined && isOtherHost(origin, host) : site === 'cross-site';
  if (!isCrossSite || ctx.options.trustedOrigins.includes(origin?.toLowerCase() ?? '')) return;
  const sender = origin ? quote(origin) : 'another site';
  throw new ErrResponse(
    403,
    `A cross-site form with cookies, from ${sender}, is refused. To allow it, add its origin to trustedOrigins.`,
  );
}
