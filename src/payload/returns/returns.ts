import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Shape } from '../../contract/shape.js';
import { andThen, type MaybePromise } from '../../scheduling/maybe-promise.js';
import { atOnce, type Steps } from '../../scheduling/slices.js';
import { Chooser } from '../../shape/choose.js';
import { Matcher, Mismatch, TYPE } from '../../shape/mismatch.js';
import { outputShape } from '../../shape/output-shape.js';
import { OUTPUT } from '../../shape/readings.js';
import { isSchema } from '../../shape/schema-shape.js';
import { ANY, alternatives, anyOf } from '../../shape/shape.js';
import { typeKeepingTransforms } from '../../shape/transforms.js';
import { isLongPayload } from '../runs.js';
import { cutInSteps, cutOf, MISSING } from './cut.js';
import { validatorFor, warnOfTransforms } from './validate.js';

/** What is declared for a whole payload, or for each item of a stream. */
export interface Declared {
  readonly shape: Shape;
  /** `isShort` spares the count of data that is known not to be a long payload. */
  readonly cut: (data: unknown, chooser?: Chooser, isShort?: boolean) => Steps<unknown>;
  /** Throws unless data that has been cut is valid. */
  readonly check: (data: unknown) => MaybePromise<void>;
  /** What the schema itself finds wrong with data that has been cut. */
  readonly issuesOf: (data: unknown) => MaybePromise<string[]>;
  /** Whether the cut refuses an object that lacks a required field, as it does under a status map. */
  readonly needsRequired: boolean;
}

/** What is worked out about a route's `returns` before any data is seen. */
export interface Returns extends Declared {
  /** Undefined where the shape is no list, or is a tuple. */
  readonly item: Declared | undefined;
  /** For a page: the query parameter of its cursor, and the shape of its items as a list. */
  readonly page?: { readonly param: string; readonly rows: Shape };
  /** For a status map: what each status sends, and the status of an answer for which none is set. */
  readonly statuses?: { readonly answers: ReadonlyMap<number, Returns | null>; readonly start: number };
}

function invalid(issues: readonly unknown[]): TypeError {
  return new TypeError(`The response is not what returns declares. ${issues.slice(0, 20).join('; ')}`);
}

function worded(error: unknown): unknown {
  if (!(error instanceof Mismatch)) return error;
  if (error.message === MISSING) {
    return new TypeError(
      `The response lacks ${error.path.join('.')}, which returns requires for its status. Give that field, or set the ` +
        'status that declares this value with ctx.status.',
    );
  }
  return new TypeError(`The response cannot be cut to what returns declares. ${error}. Declare it as it is sent.`);
}

export function declare(shape: Shape, issuesOf: Declared['issuesOf'], needsRequired = false): Declared {
  const cutter = cutOf(shape);
  function* cut(data: unknown, chooser: Chooser = new Chooser(OUTPUT), isShort = false): Steps<unknown> {
    chooser.needsRequired = needsRequired;
    try {
      return !isShort && isLongPayload(data) ? yield* cutInSteps(shape, data, chooser) : cutter(data, chooser);
    } catch (error) {
      throw worded(error);
    }
  }
  const check = (data: unknown): MaybePromise<void> =>
    andThen(issuesOf(data), (issues) => {
      if (issues.length > 0) throw invalid(issues);
      // The schema lets pass what it would coerce, and has not spoken where its two sides differ.
      const found = atOnce(new Matcher(OUTPUT).mismatch(data, shape));
      if (found?.severity === TYPE) throw invalid([found]);
    });
  return { shape, cut, check, issuesOf, needsRequired };
}

function itemShape(shape: Shape): Shape | undefined {
  const lists = alternatives(shape).filter(({ kind, tuple }) => kind === 'any' || (kind === 'list' && !tuple?.length));
  return anyOf(lists.map(({ member = ANY }) => member));
}

function plan(target: object, name: string, needsRequired: boolean): Returns {
  const shape = outputShape(target, name);
  const item = itemShape(shape);
  const isList = Array.isArray(target);
  const own: unknown = isSchema(target) ? target : Object(isList ? target[0] : target).schema;
  if (isSchema(own)) warnOfTransforms(own, typeKeepingTransforms(own));
  let validator: ReturnType<typeof validatorFor> | undefined;
  const issuesOf = (data: unknown, isItem: boolean): MaybePromise<string[]> => {
    if (!own) return [];
    validator ??= validatorFor(own as StandardSchemaV1, isList ? (item as Shape) : shape);
    const validate = validator;
    if (!isList || isItem) return validate(data, isItem && !isList);
    const members = Array.isArray(data) ? data : [];
    return Promise.all(members.map((member) => validate(member, false))).then((all) =>
      all.flatMap((issues, index) => issues.map((issue) => `${index}.${issue}`)),
    );
  };
  return {
    ...declare(shape, (data) => issuesOf(data, false), needsRequired),
    item: item && declare(item, (data) => issuesOf(data, true), needsRequired),
  };
}

const lenientPlans = new WeakMap<object, Returns>();
const strictPlans = new WeakMap<object, Returns>();

/** The plan for a schema, a class or a list of one. Routes with the same schema share one. */
export function returnsFor(target: unknown, name: string, needsRequired = false): Returns {
  const plans = needsRequired ? strictPlans : lenientPlans;
  const found = plans.get(target as object) ?? plan(target as object, name, needsRequired);
  plans.set(target as object, found);
  return found;
}
