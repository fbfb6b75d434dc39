import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { RequestContext } from '../context.js';
import { type Dialect, Layout } from '../decoders/decoder.js';
import { ErrResponse } from '../errors/err-response.js';
import { andThen, type MaybePromise } from '../maybe-promise.js';
import { isPlainObject } from '../records.js';
import { type ClassShape, shapeOfDeclared, shapeOfValue } from '../shape/class-shape.js';
import { isSchema, shapeOfSchema } from '../shape/schema-shape.js';
import type { Shape } from '../shape/shape.js';
import { warnOfUnfitClass } from '../shape/unfit-class.js';
import { warnOnce } from '../warn.js';
import { runBinders } from './binder-walk.js';
import { checkTypes, hasSchema, runSchemas } from './class-check.js';
import { fill, type Undo } from './class-fill.js';
import { type GapRules, TextConverter } from './convert-text.js';
import { convertTyped } from './convert-typed.js';
import { Issues } from './issues.js';
import { refuseMistakenInstance } from './mistaken-targets.js';

/** What data is bound to: a Standard Schema, a class, a list of one class, or an instance. */
export type Target = object;

/** A target that gives each request a value of its own. Any other is an instance, which a route's requests would share. */
export type FreshTarget =
  StandardSchemaV1 | (abstract new (...args: never) => unknown) | BigIntConstructor | readonly FreshTarget[];

/** The value that binding to a target gives. */
export type Bound<T> = T extends StandardSchemaV1
  ? StandardSchemaV1.InferOutput<T>
  : T extends readonly (infer Member)[]
    ? Bound<Member>[]
    : T extends new () => infer Instance
      ? Instance
      : T extends object
        ? T
        : unknown;

/** What a decoder made of some input. `value` is undefined where there was none. */
export interface Decoded {
  readonly value: unknown;
  readonly dialect: Dialect;
}

/** What is worked out about a target before any data is seen. */
export type Plan =
  | { readonly schema: StandardSchemaV1; readonly shape: Shape | undefined }
  | { readonly schema?: undefined; readonly shape: ClassShape; readonly instance?: object };

const plans = new WeakMap<Target, Plan>();

export function planFor(target: Target): Plan {
  let plan = plans.get(target);
  if (plan) return plan;
  if (isSchema(target)) plan = { schema: target, shape: shapeOfSchema(target) };
  else if (typeof target === 'function' || Array.isArray(target)) plan = { shape: shapeOfDeclared(target, 'A target') };
  else if (typeof target === 'object' && target !== null) return planForInstance(target);
  else throw new TypeError(`A target is a Standard Schema, a class or an instance, not ${String(target)}.`);
  plans.set(target, plan);
  return plan;
}

function planForInstance(instance: object): Plan {
  refuseMistakenInstance(instance);
  const shape = shapeOfValue(instance);
  if (!isPlainObject(instance)) warnOfUnfitClass(instance, shape);
  return { shape, instance };
}

/** The plan for a target that a route keeps for all its requests, under an option such as `body`. */
export function routePlanFor(target: Target, optionName: string): Plan {
  const plan = planFor(target);
  if (!plan.schema && plan.instance) {
    const instead = isPlainObject(target) ? 'a schema or a class' : `the class ${target.constructor.name} itself`;
    warnOnce(
      target,
      'RENDERBIND_SHARED_TARGET',
      `A handler's ${optionName} is an object, which is filled in place and shared by all requests, so one client gets another's fields. Write ${instead} there.`,
    );
  }
  return plan;
}

function missing(subject: string): ErrResponse {
  return new ErrResponse(400, `The ${subject} is empty or missing, and this route needs one.`);
}

/** An HTML form can only POST, and sends all its inputs, so a checkbox that it does not name is still unticked. */
function gapRules(plan: Plan, subject: string, ctx: RequestContext): GapRules {
  const fillsInPlace = !plan.schema && plan.instance !== undefined;
  if (subject === 'query') return { fillsInPlace, unticks: true, emptiesLists: false };
  const isPatch = ctx.method === 'PATCH';
  return { fillsInPlace, unticks: !isPatch, emptiesLists: isPatch || fillsInPlace };
}

/** Converts decoded data, validates it, builds the target's value and runs its hooks. */
export function bindDecoded(
  { value: decoded, dialect }: Decoded,
  plan: Plan | undefined,
  subject: string,
  ctx: RequestContext,
): MaybePromise<unknown> {
  const value = decoded instanceof Layout ? decoded.arrange(plan?.shape) : decoded;
  const isText = dialect !== 'json' && dialect !== 'typed';
  // Only a user's decoder can make objects with hooks.
  if (!plan) return dialect === 'typed' || dialect === 'text' ? withBinders(value, ctx) : value;

  const issues = new Issues();
  const { kind } = plan.shape ?? {};
  // fetch() calls every string text/plain unless it is told otherwise.
  if (!isText && typeof value === 'string' && (kind === 'object' || kind === 'list') && /^\s*[{[]/.test(value)) {
    issues.add(`Expected ${kind}, received text that looks like JSON. Send it as application/json, encoded once`);
    issues.throwIfAny(subject);
  }
  const data =
    isText && plan.shape
      ? new TextConverter(dialect, issues, gapRules(plan, subject, ctx)).convert(value, plan.shape)
      : convertTyped(value, plan.shape, issues);

  if (plan.schema) {
    return andThen(plan.schema['~standard'].validate(data), (result) => {
      if (result.issues && value === undefined) throw missing(subject);
      if (result.issues) issues.addFromSchema(result.issues.length > 0 ? result.issues : [{ message: 'Invalid' }]);
      issues.throwIfAny(subject);
      return withBinders((result as StandardSchemaV1.SuccessResult<unknown>).value, ctx);
    });
  }

  if (value === undefined) throw missing(subject);
  const { shape, instance } = plan;
  const refuseUnknown = ctx.options.unknownFields === 'refuse';
  const build = (valid: unknown): MaybePromise<unknown> => {
    checkTypes(valid, shape, refuseUnknown, issues);
    issues.throwIfAny(subject);
    return instance ? patch(instance, valid, shape, ctx) : withBinders(fill(valid, shape, undefined), ctx);
  };
  if (!hasSchema(shape)) return build(data);
  // A schema may strip unknown fields, so they are looked for before it runs.
  if (refuseUnknown) checkTypes(data, shape, true, issues);
  return runSchemas(data, shape, instance, issues).then(build);
}

function withBinders(value: unknown, ctx: RequestContext): MaybePromise<unknown> {
  return andThen(runBinders(value, ctx), () => value);
}

/** Hooks validate too, so one that throws takes back what the request filled in. */
async function patch(instance: object, data: unknown, shape: ClassShape, ctx: RequestContext): Promise<unknown> {
  const undo: Undo[] = [];
  try {
    const filled = fill(data, shape, instance, undo);
    await runBinders(filled === instance ? instance : Object.assign(instance, filled), ctx);
    return instance;
  } catch (error) {
    for (const step of undo.reverse()) step();
    throw error;
  }
}
