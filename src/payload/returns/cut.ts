import type { Field, Shape } from '../../contract/shape.js';
import type { Steps } from '../../scheduling/slices.js';
import { Chooser } from '../../shape/choose.js';
import { isBase64, settledType } from '../../shape/conversions.js';
import { Mismatch, TYPE, wrongKind } from '../../shape/mismatch.js';
import { fieldOf, hasFields, otherKeys, setField } from '../../shape/parts.js';
import { OUTPUT } from '../../shape/readings.js';
import { ANY, alternatives, canBe, isNever } from '../../shape/shape.js';
import { isDate } from '../../values/built-ins.js';
import { type Fields, isObject } from '../../values/data.js';
import { LongDecimal } from '../../values/long-decimal.js';
import { perObject } from '../../values/per-object.js';
import { generated, MOST_FIELDS, readFields } from '../generated.js';
import { inRuns } from '../runs.js';

export type Cut = (data: unknown) => unknown;
/** Makes the last form of a scalar or a file, given all that is declared in its place. */
export type Finish = (shape: Shape) => Cut | undefined;
interface PartCut {
  (data: unknown, chooser: Chooser): unknown;
  /** The `typeof` of values that it gives back as they are, so that it need not be called for them. */
  settled?: string | undefined;
}
type CutFor = (shape: Shape) => PartCut;

const same: Cut = (data) => data;

/** What the Renderer walk makes of a file. */
const FILE: Shape = {
  kind: 'object',
  fields: new Map([
    ['name', { shape: { kind: 'string' }, required: false }],
    ['type', { shape: { kind: 'string' }, required: true }],
    ['size', { shape: { kind: 'number' }, required: true }],
  ]),
};

function cutAt(key: string | number, cut: PartCut, data: unknown, chooser: Chooser): unknown {
  try {
    return cut(data, chooser);
  } catch (error) {
    throw error instanceof Mismatch ? error.under(key) : error;
  }
}

export const MISSING = 'Required';

/** A library may list a field of any type as required, although `undefined` is one of its values. */
export const isRequired = ({ required, shape }: Field): boolean => required && !canBe(shape, 'any');

interface FieldCut {
  readonly name: string;
  readonly cut: PartCut;
  readonly required: boolean;
}

function lacks(name: string, chooser: Chooser): void {
  if (chooser.needsRequired) throw new Mismatch(MISSING, TYPE, [name]);
}

function oneByOne(fields: readonly FieldCut[]): PartCut {
  return (data, chooser) => {
    const result: Fields = {};
    for (const { name, cut, required } of fields) {
      const value = fieldOf(data as Fields, name);
      if (value !== undefined) setField(result, name, cutAt(name, cut, value, chooser));
      else if (required) lacks(name, chooser);
    }
    return result;
  };
}

/** The same with the loop spelled out: V8 builds an object several times faster where the code names its keys. */
function spelledOut(fields: readonly FieldCut[]): PartCut | undefined {
  const names = fields.map(({ name }) => name);
  if (names.length > MOST_FIELDS || names.includes('__proto__')) return undefined;
  const steps = fields.map(({ name, cut: { settled }, required }, at) => {
    const key = JSON.stringify(name);
    const kept = settled ? `typeof f${at} === '${settled}' ? f${at} :` : '';
    return `if (f${at} !== undefined) result[${key}] = ${kept} cutAt(${key}, cuts[${at}], f${at}, chooser);
      ${required ? `else lacks(${key}, chooser);` : ''}`;
  });
  const code = `return (v, chooser) => { ${readFields(names)} const result = {}; ${steps.join('\n')} return result; };`;
  return generated(code, { cutAt, lacks, cuts: fields.map(({ cut }) => cut) });
}

function objectCut(shape: Shape, cutFor: CutFor): PartCut {
  const fields = [...(shape.fields ?? [])]
    .filter(([, field]) => !isNever(field.shape))
    .map(([name, field]) => ({ name, cut: cutFor(field.shape), required: isRequired(field) }));
  const declaredAt = shape.member && otherKeys(shape);
  let named: PartCut | undefined;
  return (data, chooser) => {
    // Code is generated at its first use, so that it costs nothing at start-up.
    named ??= spelledOut(fields) ?? oneByOne(fields);
    const result = named(data, chooser) as Fields;
    if (!declaredAt) return result;
    for (const [name, value] of Object.entries(data as Fields)) {
      const declared = value === undefined || shape.fields?.has(name) ? undefined : declaredAt(name);
      if (declared && !isNever(declared)) setField(result, name, cutAt(name, cutFor(declared), value, chooser));
    }
    return result;
  };
}

function listCut({ tuple = [], member = ANY }: Shape, cutFor: CutFor): PartCut {
  const first = tuple.map(cutFor);
  const rest = cutFor(member);
  const longest = tuple.length > 0 && isNever(member) ? tuple.length : Number.POSITIVE_INFINITY;
  return (data, chooser) => {
    const list = data as unknown[];
    const result: unknown[] = new Array(Math.min(list.length, longest));
    for (let index = 0; index < result.length; index++) {
      const value = list[index];
      const cut = index < first.length ? (first[index] as PartCut) : rest;
      result[index] = typeof value === cut.settled ? value : cutAt(index, cut, value, chooser);
    }
    return result;
  };
}

/** The branches of a shape that an object could be, and those that a list could be, each as a union. */
const containersOf = perObject((shape: Shape) => {
  const branches = alternatives(shape).map((branch) => (branch.kind === 'file' ? FILE : branch));
  const only = (kind: string): Shape => ({ kind: 'union', options: branches.filter((each) => each.kind === kind) });
  return { objects: only('object'), lists: only('list') };
});

/** The cut for data of one kind, such as a list, among the branches of that kind. */
function choice(union: Shape, make: (branch: Shape) => PartCut, isOpen: boolean): PartCut | undefined {
  const branches = alternatives(union);
  const cuts = new Map(branches.map((branch) => [branch, make(branch)]));
  if (branches.length === 0) return isOpen ? same : undefined;
  if (branches.length === 1 && !isOpen) return cuts.get(branches[0] as Shape);
  return (data, chooser) => {
    const cut = cuts.get(chooser.choose(data, union) as Shape);
    if (!cut && !isOpen) throw new Mismatch('No branch of the union fits');
    return cut ? cut(data, chooser) : data;
  };
}

/** Converts a scalar or bytes to a type that is declared in its place. */
function scalarCut(shape: Shape): PartCut {
  if (canBe(shape, 'any')) return same;
  const branches = alternatives(shape).filter(({ kind }) => !/object|list|file/.test(kind));
  const settled = settledType(shape);
  return (data, chooser) => (typeof data === settled ? data : chooser.converted(data, branches));
}

function compile(shape: Shape, cutFor: CutFor): PartCut {
  const { objects, lists } = containersOf(shape);
  const isOpen = canBe(shape, 'any');
  const takesScalars = alternatives(shape).some(({ kind }) => !/object|list|file/.test(kind));
  const forObject = choice(objects, (object) => objectCut(object, cutFor), isOpen);
  const forList = choice(lists, (list) => listCut(list, cutFor), isOpen);
  const forScalar = scalarCut(shape);
  // Bytes and a Decimal128 are objects that stand for a scalar.
  const mayConvertObject = alternatives(shape).some(isBase64) || (takesScalars && !forObject);
  const cutAny: PartCut = (data, chooser) => {
    if (data === null || data === undefined) return data;
    // Text in the place of an object may be that object's JSON, with every field in it.
    if (takesScalars && (typeof data !== 'object' || isDate(data) || data instanceof LongDecimal))
      return forScalar(data, chooser);
    const encoded = mayConvertObject ? forScalar(data, chooser) : data;
    if (encoded !== data) return encoded;
    const cut = Array.isArray(data) ? forList : hasFields(data) ? forObject : isOpen ? same : undefined;
    if (!cut) throw wrongKind(shape, data);
    return cut(data, chooser);
  };
  cutAny.settled = settledType(shape);
  return cutAny;
}

/**
 * Makes the function that copies, out of plain data, what a shape declares, as the declared types. That function
 * changes nothing, and throws a `Mismatch` for what it cannot cut.
 */
export function cutterFor(root: Shape, finish?: Finish): (data: unknown, chooser?: Chooser) => unknown {
  const known = new Map<Shape, PartCut>();
  const cutFor: CutFor = (shape) => {
    const found = known.get(shape);
    if (found) return found;
    // A recursive shape finds this while its own cut is being made.
    known.set(shape, (data, chooser) => cut(data, chooser));
    const plain = compile(shape, cutFor);
    const last = finish?.(shape);
    const cut: PartCut = last ? (data, chooser) => last(plain(data, chooser)) : plain;
    known.set(shape, cut);
    return cut;
  };
  const whole = cutFor(root);
  return (data, chooser = new Chooser(OUTPUT)) => whole(data, chooser);
}

export const cutOf: (shape: Shape) => ReturnType<typeof cutterFor> = perObject((shape: Shape) => cutterFor(shape));

/** A member or a field that is yet to be cut. */
interface Uncut {
  readonly shape: Shape;
  readonly data: unknown;
}

/** Cuts the outermost level alone, and leaves an `Uncut` in each of its places. */
const outerCutOf = perObject((outer: Shape) =>
  compile(
    outer,
    (shape) =>
      (data): Uncut => ({ shape, data }),
  ),
);

/** Gives what `cutOf(shape)` gives, in steps. */
export function* cutInSteps(shape: Shape, data: unknown, chooser: Chooser = new Chooser(OUTPUT)): Steps<unknown> {
  // The chooser remembers a choice that took long, so the cut below does not have to pause for it.
  const union = containersOf(shape)[Array.isArray(data) ? 'lists' : 'objects'];
  if (alternatives(shape).length > 1) yield* chooser.chooseInSteps(data, union);
  const result = outerCutOf(shape)(data, chooser) as Fields;
  if (Object.is(result, data) || !isObject(result)) return result;
  yield;
  const keys = Array.isArray(result) ? undefined : Object.keys(result);
  const parts = (keys ? Object.values(result) : result) as Uncut[];
  const cutRun = (from: number, to: number): void => {
    for (let at = from; at < to; at++) {
      const part = parts[at] as Uncut;
      const key = keys?.[at] ?? at;
      result[key] = cutAt(key, cutOf(part.shape), part.data, chooser);
    }
  };
  function* cutLarge(at: number): Steps<void> {
    const part = parts[at] as Uncut;
    const key = keys?.[at] ?? at;
    try {
      result[key] = yield* cutInSteps(part.shape, part.data, chooser);
    } catch (error) {
      throw error instanceof Mismatch ? error.under(key) : error;
    }
  }
  yield* inRuns(
    parts.map((part) => part.data),
    cutRun,
    cutLarge,
  );
  return result;
}
