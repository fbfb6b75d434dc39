import type { Context } from '../contract/context.js';
import type { Decoded, Dialect } from '../contract/decoder.js';
import type { Shape } from '../contract/shape.js';
import { wrongType } from '../errors/findings.js';
import { missing } from '../errors/refusals.js';
import { andThen, type MaybePromise } from '../scheduling/maybe-promise.js';
import { atOnce } from '../scheduling/slices.js';
import type { ClassShape } from '../shape/class-shape.js';
import { Allowance } from '../validate/allowance.js';
import { validate } from '../validate/validate.js';
import { givesPlainData } from '../validate/zod-schema.js';
import { runBinders } from './binder-walk.js';
import { checkTypes, hasSchema, runSchemas } from './class-check.js';
import { fill, type Undo } from './class-fill.js';
import { convertText } from './convert-text.js';
import { convertTyped } from './convert-typed.js';
import { descend, settle } from './descent.js';
import type { DialectRules, GapRules } from './dialects/text.js';
import { PATH, QUERY } from './dialects/url.js';
import { checkParsed } from './foreign-values.js';
import { Issues } from './issues.js';
import type { Plan } from './plan.js';

export { type Plan, planFor, routePlanFor } from './plan.js';

/** An HTML form can only POST, and sends all its inputs, so a checkbox that it does not name is still unticked. */
function gapRules(plan: Plan, subject: string, ctx: Context): GapRules {
  const fillsInPlace = !plan.schema && plan.instance !== undefined;
  if (subject === 'query') return { fillsInPlace, unticks: true, emptiesLists: false };
  const isPatch = ctx.method === 'PATCH';
  return { fillsInPlace, unticks: !isPatch, emptiesLists: isPatch || fillsInPlace, unselects: true };
}

/** The data of a decoded value, for a format whose structure depends on the target. */
export function arranged({ value, arrange }: Decoded, plan: Plan | undefined, ctx: Context): unknown {
  return arrange && value !== undefined ? arrange(value, plan?.shape, ctx) : value;
}

/** Converts decoded data, validates it, builds the target's value and runs its hooks. `row` is its index in `rows`. */
export function bindDecoded(
  decoded: Decoded,
  plan: Plan | undefined,
  subject: string,
  ctx: Context,
  row?: number,
): MaybePromise<unknown> {
  if (!decoded.arrange) return bindArranged(decoded.value, decoded, plan, subject, ctx, row);
  return andThen(arranged(decoded, plan, ctx), (data) => bindArranged(data, decoded, plan, subject, ctx, row));
}

function bindArranged(
  value: unknown,
  { dialect, checked, explain }: Decoded,
  plan: Plan | undefined,
  subject: string,
  ctx: Context,
  row: number | undefined,
): MaybePromise<unknown> {
  if (!checked) checkParsed(value, ctx.options.limits);
  // Plain data has no hooks.
  if (!plan) return checked ? value : withBinders(value, ctx);

  const issues = new Issues(explain && ((found) => explain(found, value)), row);
  const { kind } = plan.shape ?? {};
  // fetch() calls every string text/plain unless it is told otherwise.
  if (!dialect && typeof value === 'string' && (kind === 'object' || kind === 'list') && /^\s*[{[]/.test(value)) {
    issues.add(
      wrongType(
        kind,
        'string',
        `Expected ${kind}, received text that looks like JSON. Send it as application/json, encoded once. A route reads JSON in text/plain only if its accepts names that type`,
      ),
    );
    issues.throwIfAny(subject, ctx);
  }
  if (plan.wrapper) {
    if (value === undefined) throw missing(subject);
    return plan.wrapper.bind(value, dialect, plan, subject, ctx);
  }
  const rules = subject === 'query' ? QUERY : subject === 'path' ? PATH : dialect;
  const converted = convert(value, plan.shape, rules, gapRules(plan, subject, ctx), issues);
  return andThen(converted, (data) => {
    // Conversion stops at the last issue that can be shown, so the rest is not fit for a schema.
    if (issues.full) issues.throwIfAny(subject, ctx);
    if (!plan.schema && value === undefined) throw missing(subject);
    const allowance = new Allowance(ctx.options.limits);
    if (!plan.schema) return bindClass(data, plan, { issues, allowance, subject, ctx });
    return andThen(validate(plan.schema, data, allowance, Boolean(dialect && plan.shape)), (outcome) => {
      if (outcome.issues.length > 0 && value === undefined) throw missing(subject);
      if (outcome.issues.length > 0) issues.addFromSchema(outcome.issues);
      issues.throwIfAny(subject, ctx);
      return givesPlainData(plan.schema) ? outcome.value : withBinders(outcome.value, ctx);
    });
  });
}

/** Converts decoded data to the types that a shape declares: text by its dialect, and other data as JSON. */
export function convert(
  value: unknown,
  shape: Shape | undefined,
  dialect: Dialect | DialectRules | undefined,
  gaps: GapRules,
  issues: Issues,
): MaybePromise<unknown> {
  return settle(
    dialect && shape ? convertText(value, shape, dialect, gaps, issues) : convertTyped(value, shape, issues),
    issues,
  );
}

interface Binding {
  readonly issues: Issues;
  readonly allowance: Allowance;
  readonly subject: string;
  readonly ctx: Context;
}

function bindClass(
  data: unknown,
  { shape, instance }: { shape: ClassShape; instance?: object },
  binding: Binding,
): MaybePromise<unknown> {
  const { issues, allowance, subject, ctx } = binding;
  const refuseUnknown = ctx.options.unknownFields === 'refuse';
  const build = (valid: unknown): MaybePromise<unknown> =>
    andThen(checkTypes(valid, shape, refuseUnknown, issues), () => {
      issues.throwIfAny(subject, ctx);
      if (instance) return fillInPlace(instance, valid, shape, binding);
      return andThen(settle(fill(valid, shape, undefined, { allowance }), issues), (filled) =>
        withBinders(filled, ctx),
      );
    });
  if (!hasSchema(shape)) return build(data);
  // A schema may strip unknown fields, so they are looked for before it runs.
  const checking = refuseUnknown ? checkTypes(data, shape, true, issues) : undefined;
  return andThen(checking, () => runSchemas(data, shape, instance, issues, allowance).then(build));
}

function withBinders(value: unknown, ctx: Context): MaybePromise<unknown> {
  return andThen(runBinders(value, ctx), () => value);
}

/** Hooks validate too, so one that throws takes back what the request filled in. */
async function fillInPlace(
  instance: object,
  data: unknown,
  shape: ClassShape,
  { issues, allowance, ctx }: Binding,
): Promise<unknown> {
  const undo: Undo[] = [];
  try {
    // Other requests may see the instance, so it is filled in one go.
    const filled = atOnce(descend(fill(data, shape, instance, { allowance, undo }), issues));
    await runBinders(filled === instance ? instance : Object.assign(instance, filled), ctx);
    return instance;
  } catch (error) {
    for (const step of undo.reverse()) step();
    throw error;
  }
}
