/**
 * What a target declares, in the one form that conversion needs. A schema's JSON Schema and a class's defaults both
 * become a Shape. Recursive targets give shapes with cycles.
 */
export interface Shape {
  kind: 'any' | 'null' | Scalar | 'list' | 'object' | 'union';
  /** The only values allowed. */
  values?: readonly unknown[];
  /** A number that has to be whole. */
  integer?: boolean;
  /** A string with a format, pattern, enum or minimum length. */
  constrained?: boolean;
  pattern?: string;
  /** A union of one, whose schema has a fallback for what cannot be converted. */
  forgiving?: boolean;
  /** An object that the schema's own function rearranges first, so its fields need not be those that are sent. */
  rearranged?: boolean;
  /** The first members of a list that is a tuple. */
  tuple?: readonly Shape[];
  /** The members of a list, or the values under an object's undeclared keys. */
  member?: Shape;
  fields?: ReadonlyMap<string, Field>;
  options?: readonly Shape[];
}

export type Scalar = 'string' | 'number' | 'bigint' | 'boolean' | 'date' | 'file';

export interface Field {
  readonly shape: Shape;
  /** It has to be sent: it is not optional, and has no default. */
  readonly required: boolean;
}

export const ANY: { readonly kind: 'any' } = { kind: 'any' };
export const NULL: { readonly kind: 'null' } = { kind: 'null' };

/** Works out a fact about a shape once. Only for shapes that are complete. */
export function perShape<T>(compute: (shape: Shape) => T): (shape: Shape) => T {
  const known = new WeakMap<Shape, T>();
  return (shape) => {
    let result = known.get(shape);
    if (result === undefined) {
      result = compute(shape);
      known.set(shape, result);
    }
    return result;
  };
}

function reachable(start: Shape, next: (shape: Shape) => Iterable<Shape | undefined>): Shape[] {
  const found = new Set([start]);
  for (const shape of found) for (const other of next(shape)) if (other) found.add(other);
  return [...found];
}

const leaves = perShape((shape) => reachable(shape, (each) => each.options ?? []).filter((each) => !each.options));

/** What a value of this shape can be, null aside, with unions opened up. */
export const alternatives: (shape: Shape) => readonly Shape[] = perShape((shape) =>
  leaves(shape).filter((each) => each.kind !== 'null'),
);

export function isNullable(shape: Shape): boolean {
  return shape.kind === 'null' || (shape.kind === 'union' && leaves(shape).length > alternatives(shape).length);
}

export function canBe(shape: Shape, kind: Shape['kind']): boolean {
  return shape.kind === 'union' ? alternatives(shape).some((each) => each.kind === kind) : shape.kind === kind;
}

export const declaresFile: (shape: Shape) => boolean = perShape((shape) =>
  reachable(shape, ({ options = [], tuple = [], member, fields }) => [
    ...options,
    ...tuple,
    member,
    ...Array.from(fields?.values() ?? [], (field) => field.shape),
  ]).some((each) => each.kind === 'file'),
);

/** Whether an object keeps only its declared fields, so that what is sent under other names is lost. */
export function isClosed({ fields, member, rearranged }: Shape): boolean {
  return Boolean(fields?.size) && !member && !rearranged;
}

/** Whether an object is closed and needs none of its fields, so that any input would pass for one. */
export const passesEmpty: (object: Shape) => boolean = perShape(
  (object) => isClosed(object) && ![...(object.fields?.values() ?? [])].some(isNeeded),
);

/** A schema may take a field of any type as missing, and a form takes a missing boolean as false. */
function isNeeded({ required, shape }: Field): boolean {
  return required && shape.kind !== 'any' && !shape.forgiving && !canBe(shape, 'boolean');
}

export function memberAt(list: Shape, index: number): Shape {
  return list.tuple?.[index] ?? list.member ?? ANY;
}

/** One shape for any of several. */
export function anyOf(options: readonly Shape[]): Shape | undefined {
  return options.length > 1 ? { kind: 'union', options } : options[0];
}
