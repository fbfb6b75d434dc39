import { isDate } from '../../contract/built-ins.js';
import type { Fields } from '../../contract/data.js';
import type { Shape } from '../../contract/shape.js';
import { ANY, alternatives, canBe, isNever } from '../../shape/shape.js';
import { listChooser, objectChooser } from './branches.js';
import { Misfit, wrongKind } from './misfit.js';
import { fieldOf, hasFields, otherKeys, setField } from './parts.js';

export type Cut = (data: unknown) => unknown;
/** Makes the last form of a scalar or a file, given all that is declared in its place. */
export type Finish = (shape: Shape) => Cut | undefined;
type CutFor = (shape: Shape) => Cut;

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

function cutAt(key: string | number, cut: Cut, data: unknown): unknown {
  try {
    return cut(data);
  } catch (error) {
    throw error instanceof Misfit ? error.under(key) : error;
  }
}

function objectCut(shape: Shape, cutFor: CutFor): Cut {
  const fields = [...(shape.fields ?? [])]
    .filter(([, field]) => !isNever(field.shape))
    .map(([name, field]) => ({ name, cut: cutFor(field.shape) }));
  const declaredAt = shape.member && otherKeys(shape);
  return (data) => {
    const result: Fields = {};
    let at = 0;
    // Data mostly begins with the declared fields, in their order, and for-in reads those faster than `fieldOf` does.
    for (const key in data as Fields) {
      const field = fields[at];
      // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 removes this form of the check inside for-in
      if (!field || key !== field.name || !Object.prototype.hasOwnProperty.call(data, key)) break;
      const value = (data as Fields)[key];
      if (value !== undefined) setField(result, key, cutAt(key, field.cut, value));
      at++;
    }
    for (; at < fields.length; at++) {
      const { name, cut } = fields[at] as (typeof fields)[number];
      const value = fieldOf(data as Fields, name);
      if (value !== undefined) setField(result, name, cutAt(name, cut, value));
    }
    if (!declaredAt) return result;
    for (const [name, value] of Object.entries(data as Fields)) {
      const declared = value === undefined || shape.fields?.has(name) ? undefined : declaredAt(name);
      if (declared && !isNever(declared)) setField(result, name, cutAt(name, cutFor(declared), value));
    }
    return result;
  };
}

function listCut({ tuple = [], member = ANY }: Shape, cutFor: CutFor): Cut {
  const first = tuple.map(cutFor);
  const rest = cutFor(member);
  const longest = tuple.length > 0 && isNever(member) ? tuple.length : Number.POSITIVE_INFINITY;
  return (data) => {
    const list = data as unknown[];
    const result: unknown[] = [];
    for (let index = 0; index < list.length && index < longest; index++) {
      result.push(cutAt(index, first[index] ?? rest, list[index]));
    }
    return result;
  };
}

/** The cut for data of one kind, such as a list, among the branches of that kind. */
function choice<T>(
  branches: readonly Shape[],
  make: (branch: Shape) => Cut,
  chooser: (branches: readonly Shape[]) => (data: T) => Shape | undefined,
  isOpen: boolean,
): Cut | undefined {
  const cuts = new Map(branches.map((branch) => [branch, make(branch)]));
  if (branches.length === 0) return isOpen ? same : undefined;
  if (branches.length === 1 && !isOpen) return cuts.get(branches[0] as Shape);
  const choose = chooser(branches);
  return (data) => {
    const cut = cuts.get(choose(data as T) as Shape);
    if (!cut && !isOpen) throw new Misfit('No branch of the union fits');
    return cut ? cut(data) : data;
  };
}

function compile(shape: Shape, cutFor: CutFor): Cut {
  const branches = alternatives(shape).map((branch) => (branch.kind === 'file' ? FILE : branch));
  const isOpen = canBe(shape, 'any');
  const objects = branches.filter(({ kind }) => kind === 'object');
  const lists = branches.filter(({ kind }) => kind === 'list');
  const takesScalars = objects.length + lists.length < branches.length;
  const forObject = choice(objects, (object) => objectCut(object, cutFor), objectChooser, isOpen);
  const forList = choice(lists, (list) => listCut(list, cutFor), listChooser, isOpen);
  return (data) => {
    // Text in the place of an object may be that object's JSON, with every field in it.
    if (typeof data !== 'object' || isDate(data) ? takesScalars || data === undefined : data === null) return data;
    const cut = Array.isArray(data) ? forList : hasFields(data) ? forObject : isOpen ? same : undefined;
    if (!cut) throw wrongKind(shape, data);
    return cut(data);
  };
}

/**
 * Makes the function that copies, out of plain data, what a shape declares. That function depends on nothing else,
 * changes nothing, and throws a `Misfit` for what it cannot cut.
 */
export function cutterFor(root: Shape, finish?: Finish): Cut {
  const known = new Map<Shape, Cut>();
  const cutFor: CutFor = (shape) => {
    const found = known.get(shape);
    if (found) return found;
    // A recursive shape finds this while its own cut is being made.
    known.set(shape, (data) => cut(data));
    const plain = compile(shape, cutFor);
    const last = finish?.(shape);
    const cut: Cut = last ? (data) => last(plain(data)) : plain;
    known.set(shape, cut);
    return cut;
  };
  return cutFor(root);
}
