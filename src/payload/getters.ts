import type { Shape } from '../contract/shape.js';
import { declaredUnder } from '../shape/mismatch.js';
import { setField } from '../shape/parts.js';
import { alternatives, isNever } from '../shape/shape.js';
import type { Fields } from '../values/data.js';
import { perObject } from '../values/per-object.js';

/** All that `returns` may declare at one place of a payload. Unions are not settled until the hooks have run. */
export class Place {
  /** The places under this one that have been asked for. Only declared keys are kept, since data chooses the others. */
  readonly #known = new Map<string | number, Place>();
  /** The members of a list from this one on are all declared alike. */
  readonly #rest: number;

  constructor(readonly branches: readonly Shape[]) {
    this.#rest = Math.max(0, ...branches.map(({ tuple = [] }) => tuple.length));
  }

  /** The place of a list's member or an object's field. */
  under(given: string | number): Place {
    if (this === UNDECLARED) return this;
    const key = typeof given === 'number' ? Math.min(given, this.#rest) : given;
    return this.#known.get(key) ?? this.#find(key);
  }

  #find(key: string | number): Place {
    const kind = typeof key === 'number' ? 'list' : 'object';
    let place = UNDECLARED;
    let isDeclared = typeof key === 'number';
    for (const branch of this.branches) {
      const shape = branch.kind === kind && declaredUnder(branch, key);
      if (shape) place = place === UNDECLARED ? placeAt(shape) : joined(place)(shape);
      isDeclared ||= branch.fields?.has(key as string) === true;
    }
    if (isDeclared) this.#known.set(key, place);
    return place;
  }
}

export const UNDECLARED: Place = new Place([]);

const placeAt = perObject((shape: Shape) => new Place(alternatives(shape)));

/** A place that holds one shape more. Where that adds nothing it is the same, so a recursive shape has only so many. */
const joined = perObject((place: Place) =>
  perObject((shape: Shape): Place => {
    const branches = [...new Set([...place.branches, ...alternatives(shape)])];
    return branches.length > place.branches.length ? new Place(branches) : place;
  }),
);

export const placeOf = (declared: { readonly shape: Shape } | undefined): Place =>
  declared ? placeAt(declared.shape) : UNDECLARED;

/** The getters of a class and of those it extends. The root of the chain has only `__proto__`, which is no data. */
const gettersOf = perObject((prototype: object): readonly string[] => {
  const parent: object | null = Object.getPrototypeOf(prototype);
  if (!parent) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(prototype));
  const inherited: string[] = gettersOf(parent).filter((name) => !Object.hasOwn(prototype, name));
  return [...own.filter(([, { get }]) => get).map(([name]) => name), ...inherited];
});

const declares = ({ fields }: Shape, name: string): boolean => {
  const field = fields?.get(name);
  return field !== undefined && !isNever(field.shape);
};

/** An instance's fields, with the values of those getters of its class that are declared. No other getter runs. */
export function withGetters(instance: Fields, { branches }: Place): Fields {
  const prototype: object | null = branches.length > 0 ? Object.getPrototypeOf(instance) : null;
  let fields = instance;
  for (const name of prototype ? gettersOf(prototype) : []) {
    if (Object.hasOwn(instance, name) || !branches.some((branch) => declares(branch, name))) continue;
    if (fields === instance) fields = { ...instance };
    setField(fields, name, instance[name]);
  }
  return fields;
}
