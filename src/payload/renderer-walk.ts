import type { Context } from '../contract/context.js';
import type { Renderer } from '../contract/renderer.js';
import type { Shape } from '../contract/shape.js';
import { type Hooked, hasHook, hasToJson, limitDepth } from '../results/hooks.js';
import { andThen, isPromise, type MaybePromise } from '../scheduling/maybe-promise.js';
import { isSliceOver, nextTurn } from '../scheduling/slices.js';
import { isBase64 } from '../shape/conversions.js';
import { isBytes, isDate, isError, isNativePromise } from '../values/built-ins.js';
import { type Fields, isObject, isPlainObject } from '../values/data.js';
import { isBareData, reachesHook } from './flattened/children.js';
import type { Walk } from './flattened/pending.js';
import { restoreChildren } from './flattened/restore.js';
import { type Place, UNDECLARED, withGetters } from './getters.js';
import { isInternalKey, refuseSpreadModel, warnOfSpreadModel } from './model-internals.js';
import { LONG_PAYLOAD, RUN } from './runs.js';
import { unwrap } from './unwrap.js';
import { handleRejections } from './waiting-promises.js';

/** Real payloads are shallow, so a cycle is looked for only below this depth. */
const UNCHECKED_DEPTH = 32;

/** The object itself, or a copy with its methods, is the final form: its fields are sent and nothing runs again. */
function isFinal(result: Hooked, value: Hooked): boolean {
  return result.toJSON === value.toJSON || (hasHook(result) && result.render === value.render);
}

/**
 * Runs the Renderer hooks and `toJSON` of one payload, parent before children, and gives plain data. It never changes
 * a container: one that has to differ is copied. It makes a promise only from the first hook that gives one, or
 * where a long payload has to pause.
 */
export class RendererWalk implements Walk {
  readonly #ctx: Context;
  readonly #keepsDates: (() => boolean) | undefined;
  #replacements: Map<object, unknown> | undefined;
  #ancestors: object[] | undefined;
  /** The objects whose promises have been given a handler. */
  #handled: WeakSet<object> | undefined;
  /** The walk counts the values that it meets, and looks at the clock when the count passes `#nextClockCheck`. */
  #count = 0;
  #nextClockCheck: number;

  /** `keepsDates` is asked at each Date inside the payload, which otherwise becomes text. */
  constructor(ctx: Context, keepsDates?: () => boolean, mayPause = false) {
    this.#ctx = ctx;
    this.#keepsDates = keepsDates;
    this.#nextClockCheck = mayPause ? LONG_PAYLOAD : Number.POSITIVE_INFINITY;
  }

  /** Whether what it has walked is a long payload. */
  get isLong(): boolean {
    return this.#count > LONG_PAYLOAD;
  }

  /** Runs an object's hook unless it has run, and gives what is to be sent: the object, or its replacement. */
  runHook(value: Renderer, depth = 0): MaybePromise<unknown> {
    this.#replacements ??= new Map();
    const replacements = this.#replacements;
    if (replacements.has(value)) return replacements.get(value);
    let outcome: unknown;
    try {
      outcome = value.render(this.#ctx);
    } catch (error) {
      this.#handleRejections(value);
      throw error;
    }
    if (isPromise(outcome) || isError(outcome)) this.#handleRejections(value);
    return andThen(outcome, (result) => {
      if (result !== value && isError(result)) throw result;
      refuseSpreadModel(value, result);
      let replacement = result === undefined ? value : result;
      // A model's hook often starts from `this.toJSON()`, which has flattened its children.
      if (hasToJson(value) && (Array.isArray(result) || isPlainObject(result)) && !hasToJson(result)) {
        replacement = this.#withChildren(value, result, depth);
      }
      replacements.set(value, replacement);
      // `{ ...this }` copies a hook that is an own field, and that copy has been rendered.
      if (isObject(result) && Object.hasOwn(result, 'render') && (result as Renderer).render === value.render) {
        replacements.set(replacement as object, replacement);
      }
      return replacement;
    });
  }

  /** `place` is what `returns` declares for the value, whose getters are read only where that names them. */
  walk(value: unknown, depth = 0, place: Place = UNDECLARED): MaybePromise<unknown> {
    if (!isObject(value)) return typeof value === 'function' || typeof value === 'symbol' ? undefined : value;
    if (this.#count > this.#nextClockCheck && this.#isTimeToPause()) {
      // To the containers around it, this is a value that has yet to arrive.
      this.#handleRejections(value);
      return nextTurn().then(() => this.walk(value, depth, place));
    }
    if (depth > UNCHECKED_DEPTH) this.#checkDepth(value, depth);
    if (isPromise(value)) return Promise.resolve(value).then((settled) => this.walk(settled, depth + 1, place));
    try {
      return hasHook(value) ? this.#hooked(value, depth, place) : this.#serialise(value, depth, place);
    } catch (error) {
      this.#handleRejections(value);
      throw error;
    }
  }

  open(value: unknown, depth: number): MaybePromise<unknown> {
    if (!isObject(value)) return value;
    limitDepth(depth);
    if (isPromise(value)) return Promise.resolve(value).then((settled) => this.open(settled, depth + 1));
    return andThen(hasHook(value) ? this.runHook(value, depth) : value, (rendered) => {
      this.#handleRejections(rendered);
      if (rendered !== value) return this.open(rendered, depth + 1);
      if (!hasToJson(value)) return unwrap(value);
      const result = value.toJSON('');
      if (!isObject(result)) return result;
      const restored = this.#withChildren(value, result, depth);
      return isFinal(result, value) ? restored : this.open(restored, depth + 1);
    });
  }

  /** Gives what an object made of itself, with the hooks of the children that it flattened put back in. */
  #withChildren(parent: object, flattened: object, depth: number): object {
    // An object with a hook or a `toJSON` of its own is no flattened data: its turn comes next.
    const isData = isBareData(flattened) || isFinal(flattened, parent);
    if (flattened === parent || !isData || !reachesHook(parent, flattened)) return flattened;
    this.#handleRejections(flattened);
    return restoreChildren(parent, flattened, this, depth);
  }

  #hooked(value: Renderer, depth: number, place: Place): MaybePromise<unknown> {
    return andThen(this.runHook(value, depth), (result) =>
      result === value ? this.#serialise(value, depth, place) : this.walk(result, depth + 1, place),
    );
  }

  #isTimeToPause(): boolean {
    // A hook can cost a hundred times what a plain value does, so the looks are closer than the steps of a writer.
    this.#nextClockCheck = this.#count + RUN / 8;
    return isSliceOver();
  }

  #handleRejections(value: unknown): void {
    this.#handled ??= new WeakSet();
    handleRejections(value, this.#handled);
  }

  #checkDepth(value: object, depth: number): void {
    this.#ancestors ??= [];
    this.#ancestors.length = depth - UNCHECKED_DEPTH - 1;
    if (this.#ancestors.includes(value)) throw new TypeError('The payload has a cycle: an object contains itself.');
    limitDepth(depth);
    this.#ancestors.push(value);
  }

  #serialise(value: Hooked, depth: number, place: Place): MaybePromise<unknown> {
    const { toJSON } = value;
    if (typeof toJSON !== 'function') return this.#contents(value, depth, place);
    // A Buffer's `toJSON` would make a list of its bytes, only for them to be put together again.
    if (place.branches.length === 1 && isBase64(place.branches[0] as Shape) && isBytes(value)) return value;
    if (isDate(value) && toJSON === Date.prototype.toJSON && depth > 0 && this.#keepsDates?.()) {
      return Number.isNaN(value.getTime()) ? null : value;
    }
    const result = toJSON.call(value, '');
    if (!isObject(result)) return this.walk(result, depth);
    const restored = this.#withChildren(value, result, depth);
    return isFinal(result, value) ? this.#fields({ ...restored }, depth, place) : this.walk(restored, depth + 1, place);
  }

  #contents(value: object, depth: number, place: Place): MaybePromise<unknown> {
    if (Array.isArray(value)) return this.#members(value, depth, place);
    // The iterators of a Map or a Set have no constructor of their own.
    if (value.constructor !== Object || Symbol.iterator in value) {
      if (ArrayBuffer.isView(value)) return value;
      const inner = unwrap(value);
      if (inner !== value) return isObject(inner) ? this.#contents(inner, depth, place) : inner;
      return this.#fields(withGetters(value as Fields, place), depth, place);
    }
    return this.#fields(value as Fields, depth, place);
  }

  #members(list: unknown[], depth: number, place: Place): MaybePromise<unknown> {
    let result = list;
    for (let index = 0; index < list.length; index++) {
      const member = list[index];
      this.#count++;
      if (typeof member === 'string' || typeof member === 'number') continue;
      const walked = this.walk(member, depth + 1, place.under(index));
      if (walked === member) continue;
      if (result === list) result = [...list];
      if (isNativePromise(walked)) return this.#resume(result, undefined, index, walked, depth, place);
      result[index] = walked;
    }
    // The application may change its list while a long payload is being written.
    return result === list && this.isLong ? [...list] : result;
  }

  #fields(fields: Fields, depth: number, place: Place): MaybePromise<unknown> {
    let result = fields;
    for (const key in fields) {
      const field = fields[key];
      this.#count++;
      if (typeof field === 'string' || typeof field === 'number' || typeof field === 'boolean') continue;
      // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 removes this form of the check inside for-in
      if (!Object.prototype.hasOwnProperty.call(fields, key)) continue;
      if (isInternalKey(key)) warnOfSpreadModel();
      const walked = this.walk(field, depth + 1, place.under(key));
      // A getter may give a new object each time, and the one to send is the one whose hooks have run.
      if (walked === field && fields[key] === field) continue;
      if (result === fields) result = { ...fields };
      if (isNativePromise(walked)) {
        const keys = Object.keys(result);
        return this.#resume(result, keys, keys.indexOf(key), walked, depth, place);
      }
      if (walked === undefined) delete result[key];
      else result[key] = walked;
    }
    return result;
  }

  /** Finishes a copied container whose value at `from` is being walked. A list has no `keys`. */
  async #resume(
    copy: object,
    keys: readonly string[] | undefined,
    from: number,
    pending: Promise<unknown>,
    depth: number,
    place: Place,
  ): Promise<unknown> {
    const container = copy as Fields;
    const { length } = keys ?? (copy as unknown[]);
    for (let at = from + 1; at < length; at++) this.#handleRejections(container[keys?.[at] ?? at]);
    for (let at = from; at < length; at++) {
      const key = keys?.[at] ?? at;
      this.#count++;
      const walked = at === from ? pending : this.walk(container[key], depth + 1, place.under(key));
      container[key] = isNativePromise(walked) ? await walked : walked;
      if (container[key] === undefined && keys) delete container[key];
    }
    return copy;
  }
}
