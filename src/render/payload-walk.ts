import { ContentType } from '../content-type/content-type.js';
import { syntaxOf } from '../content-type/media-type.js';
import { datesAsText, decimalsAsText } from '../payload/dates.js';
import { RendererWalk } from '../payload/renderer-walk.js';
import { jsonResponder } from '../responders/json.js';
import { ndjsonResponder } from '../responders/ndjson.js';
import { csvResponder } from '../responders/table/csv.js';
import type { RenderContext } from './context.js';
import { forcedType, wantedTypes } from './negotiate.js';

/** Whether a responder with `dates` may get its turn. None does after JSON, which declines nothing. */
function mayNeedDates(ctx: RenderContext): boolean {
  const offer = ctx.setup.offer(ctx.route.produces);
  const forced = forcedType(ctx);
  for (const type of [...(forced ? [forced] : wantedTypes(ctx, offer)), ...offer.types]) {
    if (ctx.setup.responderFor(type)?.dates) return true;
    if (syntaxOf(type) === ContentType.JSON) return false;
  }
  return false;
}

/** The walk for a payload or an item. Whether it keeps Dates is settled at the first one, when hooks have had their say. */
export function payloadWalk(ctx: RenderContext): RendererWalk {
  const keepsDates = (): boolean => {
    ctx.keepsDates ??= mayNeedDates(ctx);
    return ctx.keepsDates;
  };
  const walk = new RendererWalk(ctx, keepsDates, true);
  if (ctx.returns) ctx.walk = walk;
  return walk;
}

/** These spell a number out, so they can write one of any length. XML does too, and text looks the same there. */
const SPELL_NUMBERS = new Set<unknown>([jsonResponder, ndjsonResponder, csvResponder]);

/** Walked data in the form that the responder for a type takes. */
export function dataFor(type: string, data: unknown, ctx: RenderContext): unknown {
  const known = ctx.hasLongDecimals && !SPELL_NUMBERS.has(ctx.setup.responderFor(type)) ? decimalsAsText(data) : data;
  return ctx.keepsDates && !ctx.setup.responderFor(type)?.dates ? datesAsText(known) : known;
}
