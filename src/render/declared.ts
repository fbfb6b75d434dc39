import { datesAsText, decimalsAsText } from '../payload/dates.js';
import type { Declared, Returns } from '../payload/returns/returns.js';
import { standIn } from '../payload/returns/stand-in.js';
import { returnsAt } from '../payload/returns/statuses.js';
import { Html } from '../responders/html/template.js';
import { hasNoBody } from '../results/no-body.js';
import { andThen, type MaybePromise } from '../scheduling/maybe-promise.js';
import { inSlices } from '../scheduling/slices.js';
import { Chooser } from '../shape/choose.js';
import { OUTPUT } from '../shape/readings.js';
import type { RenderContext } from './context.js';

/** What is declared for the status that the answer has now. It is null where a status map declares no body. */
export function returnsNow({ returns, exchange }: RenderContext): Returns | null | undefined {
  return returns && returnsAt(returns, exchange.status ?? 200);
}

function undeclaredBody(status: number): TypeError {
  return new TypeError(
    `returns declares no body for the status ${status}, and the function gave one. Give nothing, or set another status.`,
  );
}

/** As `returnsNow`, for an answer that has content. It is undefined too where HTTP drops that content. */
export function returnsForContent(ctx: RenderContext): Returns | undefined {
  const returns = returnsNow(ctx);
  const { status = 200 } = ctx.exchange;
  if (returns === null && !hasNoBody(status)) throw undeclaredBody(status);
  return returns ?? undefined;
}

export function cutTo(declared: Declared, data: unknown, ctx: RenderContext, isShort = false): MaybePromise<unknown> {
  const chooser = new Chooser(OUTPUT);
  return andThen(inSlices(declared.cut(data, chooser, isShort)), (cut) => {
    if (chooser.hasLongDecimals) ctx.hasLongDecimals = true;
    if (!ctx.options.validateResponses) return cut;
    // A response is valid or not whatever its format, so it is checked as the other formats get it.
    return andThen(declared.check(ctx.keepsDates ? datesAsText(cut) : cut), () => cut);
  });
}

/** Cuts a payload's data, and leaves the responders no way to the rest of it. */
export function cutPayload(returns: Returns, data: unknown, ctx: RenderContext): MaybePromise<unknown> {
  return andThen(cutTo(returns, data, ctx, ctx.walk?.isLong === false), (cut) => {
    ctx.shape = returns.shape;
    const shown = ctx.hasLongDecimals ? decimalsAsText(cut) : cut;
    // A result of `html` holds nothing but the text that is sent.
    ctx.subjects = ctx.subjects?.map((subject) => (subject instanceof Html ? subject : standIn(subject, shown)));
    return cut;
  });
}

/** What is declared for each item of a stream. */
export function itemOf({ item, page }: Returns): Declared {
  if (item) return item;
  if (page)
    throw new TypeError('The route returns a page, and its function gave a stream. Give { items, next, total }.');
  throw new TypeError('The route gave a stream, and its returns is no list. Declare the list, as in z.array(Item).');
}
