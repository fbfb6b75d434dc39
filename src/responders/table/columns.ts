import { memoize } from '../../content-type/memoize.js';
import type { Shape } from '../../contract/shape.js';
import { alternatives } from '../../shape/shape.js';
import { perObject } from '../../values/per-object.js';

/** The columns that a schema gives its records. */
export interface DeclaredColumns {
  /** They are in the schema's order, over all branches of its unions. */
  readonly columns: readonly string[];
  /** Those of them whose parts only the data can tell: lists, records, recursive fields and values of any type. */
  readonly open: ReadonlySet<string>;
  /** A record may have fields that are not declared. */
  readonly takesOthers: boolean;
}

/** Schemas that refer to each other have very many paths. Past this number, a nested object counts as open. */
const MOST_COLUMNS = 1000;

function partsOf({ fields, tuple = [] }: Shape): [string, Shape][] {
  return fields ? Array.from(fields, ([key, { shape }]) => [key, shape]) : tuple.map((part, at) => [`${at}`, part]);
}

function isOpen({ kind, member, tuple }: Shape): boolean {
  if (kind === 'list')
    return !tuple?.length || (member !== undefined && alternatives(member).some((each) => each.kind !== 'any'));
  return kind === 'any' || member !== undefined;
}

/** The columns for a record or a list of records, or undefined where the shape declares neither. */
export const declaredColumns: (shape: Shape) => DeclaredColumns | undefined = perObject((shape: Shape) => {
  const rows = alternatives(shape).flatMap((each) =>
    each.kind === 'list'
      ? [...(each.tuple ?? []), ...(isOpen(each) && each.member ? [each.member] : [])].flatMap(alternatives)
      : [each],
  );
  if (!rows.some(({ kind }) => kind === 'object')) return undefined;
  const columns = new Set<string>();
  const open = new Set<string>();

  function add(column: string, declared: Shape, around: readonly Shape[]): void {
    const options = alternatives(declared);
    if (options.length === 0) columns.add(column);
    for (const option of options) {
      const isNested = partsOf(option).length > 0;
      const isEndless = isNested && (around.includes(option) || columns.size > MOST_COLUMNS);
      if (!isEndless) for (const [key, part] of partsOf(option)) add(`${column}.${key}`, part, [...around, option]);
      if (isEndless || isOpen(option)) open.add(column);
      if (!isNested || open.has(column)) columns.add(column);
    }
  }

  for (const row of rows) for (const [key, field] of row.fields ?? []) add(key, field.shape, [row]);
  return { columns: [...columns], open, takesOthers: rows.some((row) => row.kind !== 'list' && isOpen(row)) };
});

/** The columns that one is nested under, nearest first. */
export const parentsOf: (column: string) => readonly string[] = memoize((column) => {
  const parents: string[] = [];
  for (let at = column.indexOf('.'); at >= 0; at = column.indexOf('.', at + 1)) parents.push(column.slice(0, at));
  return parents.reverse();
});

/** The declared columns, each followed by those that the data has under it, and then any others of the data. */
export function withDeclared(found: readonly string[], { columns }: DeclaredColumns): string[] {
  const groups = new Map(columns.map((column) => [column, [column]]));
  const others: string[] = [];
  for (const column of found) {
    if (groups.has(column)) continue;
    const parent = parentsOf(column).find((each) => groups.has(each));
    (parent === undefined ? others : groups.get(parent))?.push(column);
  }
  const all: string[] = [];
  // `flat` would take longer than all the rest.
  for (const group of [...groups.values(), others]) for (const column of group) all.push(column);
  return all;
}
