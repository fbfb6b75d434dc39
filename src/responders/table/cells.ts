import type { OutputCell } from '../../contract/output-table.js';
import { hasOwnFields } from '../../payload/dates.js';
import { isDate } from '../../values/built-ins.js';
import type { Fields } from '../../values/data.js';
import { LongDecimal } from '../../values/long-decimal.js';
import { writeJson } from '../json.js';

/** A way into a record. Two paths may have one column, as the key `a.b` and the field `b` of `a` do. */
export interface Path {
  readonly key: string;
  readonly column: string;
  /** The paths that go on from here, by their keys. */
  inner: Map<string, Path> | undefined;
  /** Records mostly repeat their keys in order. These are the paths that last came first under this one, and after it. */
  first: Path | undefined;
  next: Path | undefined;
  /** Where the table has the column, once it has looked that up. */
  place: number | undefined;
  /** Whether a cell here has held something, where one was seen. */
  isFilled: boolean | undefined;
}

/** The cells of a row, by their places. */
export type Row = (OutputCell | undefined)[];

/** Is given each cell that the finder cannot put into the row itself. A field that is undefined has a column and no cell. */
export type Visit = (path: Path, cell: OutputCell | undefined, row: Row) => void;

/** Data chooses the keys, and a stream may have no end. Past this number, a path is made anew for each cell. */
const MOST_PATHS = 10_000;

const pathTo = (key: string, column: string): Path => ({
  key,
  column,
  inner: undefined,
  first: undefined,
  next: undefined,
  place: undefined,
  isFilled: undefined,
});

function put(value: unknown, path: Path, row: Row, visit: Visit): void {
  const isEmpty = value === null || (typeof value === 'number' && !Number.isFinite(value));
  const cell = isEmpty ? '' : (value as OutputCell | undefined);
  const { place } = path;
  if (place !== undefined && cell !== undefined && row[place] === undefined) row[place] = cell;
  else visit(path, cell, row);
}

/** Finds the cells of one table's records. It keeps their paths, as spelling out a column costs more than its cell. */
export class CellFinder {
  readonly #root = pathTo('', '');
  readonly asJson: ReadonlySet<string> | undefined;
  #paths = 0;

  /** An object in one of the columns `asJson` is one cell, which holds it as JSON. */
  constructor(asJson?: ReadonlySet<string>) {
    this.asJson = asJson;
  }

  /** Puts each cell whose path has a free place into the row, and visits the others. */
  each(record: unknown, row: Row, visit: Visit): void {
    if (!hasOwnFields(record)) throw new TypeError('An item of a CSV stream or a sheet is not a record.');
    this.#fields(record, this.#root, row, visit);
  }

  /** Gives whether the object has any fields. */
  #fields(fields: Fields, outer: Path, row: Row, visit: Visit): boolean {
    let path: Path | undefined;
    for (const key in fields) {
      // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 removes this form of the check inside for-in
      if (!Object.prototype.hasOwnProperty.call(fields, key)) continue;
      const likely: Path | undefined = path === undefined ? outer.first : path.next;
      path = likely !== undefined && likely.key === key ? likely : this.#find(outer, path, key);
      const value = fields[key];
      if (typeof value === 'object' && value !== null) this.#object(value, path, row, visit);
      else put(value, path, row, visit);
    }
    return path !== undefined;
  }

  /** For-in is slow on a list, and so is reading a member by its key. A list may have holes, and fields too. */
  #members(list: unknown[], outer: Path, row: Row, visit: Visit): boolean {
    const keys = Object.keys(list);
    const dense = keys[list.length - 1] === `${list.length - 1}` ? list.length : 0;
    let path: Path | undefined;
    for (let at = 0; at < keys.length; at++) {
      const key = keys[at] as string;
      const likely: Path | undefined = path === undefined ? outer.first : path.next;
      path = likely !== undefined && likely.key === key ? likely : this.#find(outer, path, key);
      const value = at < dense ? list[at] : (list as unknown as Fields)[key];
      if (typeof value === 'object' && value !== null) this.#object(value, path, row, visit);
      else put(value, path, row, visit);
    }
    return path !== undefined;
  }

  #object(value: object, path: Path, row: Row, visit: Visit): void {
    const isList = Array.isArray(value);
    if (!isList && (isDate(value) || value instanceof LongDecimal)) put(value, path, row, visit);
    else if (this.asJson?.has(path.column)) put(writeJson(value), path, row, visit);
    else if (!(isList ? this.#members(value, path, row, visit) : this.#fields(value as Fields, path, row, visit)))
      put('', path, row, visit);
  }

  #find(outer: Path, previous: Path | undefined, key: string): Path {
    let path = outer.inner?.get(key);
    if (!path) {
      path = pathTo(key, outer === this.#root ? key : `${outer.column}.${key}`);
      if (this.#paths++ >= MOST_PATHS) return path;
      outer.inner = (outer.inner ?? new Map()).set(key, path);
    }
    if (previous) previous.next = path;
    else outer.first = path;
    return path;
  }
}
