import type { Reply } from '../contract/reply.js';
import { plainJson } from '../payload/direct/walked.js';
import { declaredWriter } from '../payload/direct/writer.js';
import { jsonResponder } from '../responders/json.js';
import { csvResponder, directCsv } from '../responders/table/csv.js';
import { andThen, type MaybePromise } from '../scheduling/maybe-promise.js';
import type { RenderContext } from './context.js';
import { encodedReply } from './encode.js';
import { forcedType, wantedTypes } from './negotiate.js';

/** Gives the reply in one step, where the built-in JSON or CSV responder would write it, and no hook runs. */
export function directReply(payload: object, ctx: RenderContext): MaybePromise<Reply> | undefined {
  const { route, options, setup } = ctx;
  const { status = 200 } = ctx.exchange;
  // A hook may yet change the status, so one that is no key is not refused here.
  const returns = ctx.returns?.statuses ? ctx.returns.statuses.answers.get(status) : ctx.returns;
  if (options.indent || (ctx.returns && (!returns || returns.page || options.validateResponses))) return undefined;
  const type = forcedType(ctx) ?? wantedTypes(ctx, setup.offer(route.produces))[0];
  if (!type) return undefined;
  const responder = setup.responderFor(type);
  if (returns && responder === csvResponder) {
    const csv = directCsv(payload, returns, options.csv);
    return csv === undefined ? undefined : andThen(csv, (text) => encodedReply(text, type, status, ctx));
  }
  if (responder !== jsonResponder) return undefined;
  const json = returns ? declaredWriter(returns)(payload) : plainJson(payload);
  return json === undefined ? undefined : encodedReply(json, type, status, ctx);
}
