import { isNativePromise } from '../contract/built-ins.js';
import { type Fields, isPlainObject } from '../contract/data.js';
import { isSliceOver, nextTurn } from '../contract/slices.js';
import { MOST_ISSUES } from './issues.js';
import { type Pace, paceFor } from './pace.js';
import { givesPlainData, isFlat, type ZodDef, type ZodIssue, type ZodPayload, type ZodSchema } from './zod-nodes.js';

/** These hand any list or object, as it is, to the schema inside them. */
const WRAPPERS = new Set(['optional', 'nullable', 'nonoptional', 'default', 'prefault', 'readonly']);

/** How many members may wait for an async rule at one time. */
const MOST_AT_ONCE = 1000;

function copyWith({ _zod }: ZodSchema, changes: Partial<ZodDef>): ZodSchema {
  // Some parts of a definition are getters, which must not run here.
  const parts = { ...Object.getOwnPropertyDescriptors(_zod.def), ...Object.getOwnPropertyDescriptors(changes) };
  return new _zod.constr(Object.defineProperties({}, parts) as ZodDef);
}

/** A copy of a list or record that has its members' outcome ready, and still runs its own rules on that. */
function replaying(schema: ZodSchema, outcome: ZodPayload): ZodSchema {
  const copy = copyWith(schema, {});
  const hasRules = copy._zod.run !== copy._zod.parse;
  copy._zod.parse = (payload) => {
    payload.value = outcome.value;
    // zod writes to an issue's path, and starts again if a later part turns out to be async.
    for (const issue of outcome.issues) payload.issues.push({ ...issue, path: [...(issue.path ?? [])] });
    return payload;
  };
  if (!hasRules) copy._zod.run = copy._zod.parse;
  return copy;
}

/** How many flat records are validated between two looks at the clock. */
const RUN = 500;

function runFlat({ _zod }: ZodSchema, list: unknown[], from: number, output: unknown[], tally: Tally): void {
  const ctx = { async: false };
  // A payload that has gathered no issue serves the next member too.
  let payload: ZodPayload = { value: undefined, issues: [] };
  for (let index = from; index < Math.min(from + RUN, list.length) && !tally.isEnough; index++) {
    payload.value = list[index];
    const { value, issues } = _zod.run(payload, ctx) as ZodPayload;
    output[index] = value;
    if (issues.length === 0) continue;
    tally.add(issues, index);
    payload = { value: undefined, issues: [] };
  }
}

/** Validates the members of heavy lists and records ahead, in slices, so that little is left for the one call to `validate`. */
export class ZodSlicer {
  readonly #pace: Pace;
  readonly #mayBeCovered: boolean;
  readonly #outcomes: ZodPayload[] = [];
  #ctx = { async: false };

  /** With `mayBeCovered`, conversion has found issues. Each hides the schema's issues on one member at most. */
  constructor(pace: Pace, mayBeCovered: boolean) {
    this.#pace = pace;
    this.#mayBeCovered = mayBeCovered;
  }

  /** A copy of a schema lives until V8's next full collection. It must not keep a body's data alive for that long. */
  release(): void {
    for (const outcome of this.#outcomes) outcome.value = undefined;
  }

  /** A schema that gives for this one value what `schema` would. Where nothing can be done ahead, that is `schema` itself. */
  async prepare(schema: ZodSchema, value: unknown): Promise<ZodSchema> {
    const { def, innerType: lazyType } = schema._zod;
    if (def.type === 'array') return Array.isArray(value) ? this.#list(schema, value) : schema;
    if (def.type === 'object') return isPlainObject(value) ? this.#object(schema, value) : schema;
    if (def.type === 'record') return isPlainObject(value) ? this.#record(schema, value) : schema;
    if (def.type === 'lazy' && lazyType && !def.checks?.length) return this.prepare(lazyType, value);
    const part = def.type === 'pipe' ? 'in' : WRAPPERS.has(def.type) ? 'innerType' : undefined;
    const inner = part && def[part];
    if (!inner) return schema;
    const prepared = await this.prepare(inner, value);
    return prepared === inner ? schema : copyWith(schema, { [part]: prepared });
  }

  async #object(schema: ZodSchema, object: Fields): Promise<ZodSchema> {
    const shape = { ...schema._zod.def.shape };
    for (const [name, field] of Object.entries(shape)) {
      if (Object.hasOwn(object, name) && paceFor(object[name])) shape[name] = await this.prepare(field, object[name]);
    }
    return copyWith(schema, { shape });
  }

  async #list(schema: ZodSchema, list: unknown[]): Promise<ZodSchema> {
    const { element, checks = [] } = schema._zod.def;
    // zod refuses a list that is too long without a look at its members.
    if (checks.some(({ _zod: { def } }) => list.length > (def.maximum ?? def.length ?? list.length))) return schema;
    return replaying(schema, await this.#members(element as ZodSchema, list, new Array(list.length)));
  }

  async #record(schema: ZodSchema, record: Fields): Promise<ZodSchema> {
    const { keyType, valueType } = schema._zod.def;
    // A rule for keys may change a key, or leave its value unvalidated.
    const key = keyType?._zod.def;
    if (key?.type !== 'string' || key.checks?.length || 'format' in key) return schema;
    return replaying(schema, await this.#members(valueType as ZodSchema, record, {}));
  }

  async #members(schema: ZodSchema, data: unknown[] | Fields, output: unknown[] | Fields): Promise<ZodPayload> {
    const tally = new Tally(this.#mayBeCovered);
    const waiting: Promise<void>[] = [];
    const take = ({ value, issues }: ZodPayload, key: string | number): undefined => {
      (output as Fields)[key] = value;
      if (issues.length > 0) tally.add(issues, key);
    };
    // The rare ways have functions of their own, because a closure costs memory in every call of the function around it.
    const takeLater = (result: Promise<ZodPayload>, key: string | number): Promise<unknown> | undefined => {
      const taken = result.then((settled) => take(settled, key));
      // It is awaited with the rest of its batch, which may be some turns from now.
      taken.catch(() => {});
      return waiting.push(taken) < MOST_AT_ONCE ? undefined : Promise.all(waiting.splice(0));
    };
    const run = (by: ZodSchema, member: unknown, key: string | number): Promise<unknown> | undefined => {
      const result = this.#run(by, member);
      return isNativePromise(result) ? takeLater(result, key) : take(result, key);
    };
    const runHeavy = async (member: unknown, key: string | number): Promise<unknown> =>
      run(await this.prepare(schema, member), member, key);
    const visit = (member: unknown, key: string | number, heavy: Pace | undefined): Promise<unknown> | undefined =>
      heavy ? runHeavy(member, key) : run(schema, member, key);
    const isDone = (): boolean => tally.isEnough;
    if (Array.isArray(data) && isFlat(schema) && givesPlainData(schema)) {
      // Such a member is light and never async, so the clock is looked at only once for a run of them.
      for (let from = 0; from < data.length && !tally.isEnough; from += RUN) {
        if (isSliceOver()) await nextTurn();
        runFlat(schema, data, from, output as unknown[], tally);
      }
    } else if (Array.isArray(data)) await this.#pace.members(data, visit, isDone, isFlat(schema));
    else await this.#pace.fields(data, visit, isDone);
    await Promise.all(waiting);
    const outcome = { value: output, issues: tally.close() };
    this.#outcomes.push(outcome);
    return outcome;
  }

  /** As zod's own `validate` does, this takes the quick way until a member shows that the schema is async. */
  #run(schema: ZodSchema, value: unknown): ZodPayload | Promise<ZodPayload> {
    try {
      return schema._zod.run({ value, issues: [] }, this.#ctx);
    } catch (error) {
      if (this.#ctx.async) throw error;
      this.#ctx = { async: true };
      return this.#run(schema, value);
    }
  }
}

/** The issues of a list's members, up to as many as a refusal can show. */
class Tally {
  readonly #issues: ZodIssue[] = [];
  readonly #mayBeCovered: boolean;
  #members = 0;
  isEnough = false;

  constructor(mayBeCovered: boolean) {
    this.#mayBeCovered = mayBeCovered;
  }

  add(issues: readonly ZodIssue[], key: string | number): void {
    for (const issue of issues) this.#issues.push({ ...issue, path: [key, ...(issue.path ?? [])] });
    this.isEnough = (this.#mayBeCovered ? ++this.#members : this.#issues.length) >= MOST_ISSUES;
  }

  close(): ZodIssue[] {
    // No rule may run on a list that was left unfinished.
    if (this.isEnough) (this.#issues[0] as ZodIssue).continue = false;
    return this.#issues;
  }
}
