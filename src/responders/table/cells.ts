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

/** Is given each cell of a record. A field that is undefined has a column and no cell. */
export type Visit = (path: Path, cell: OutputCell | undefined) => void;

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

/** Finds the cells of one table's records. It keeps their paths, as spelling out a column costs more than its cell. */
export class CellFinder {
  readonly #root = pathTo('', '');
  readonly asJson: ReadonlySet<string> | undefined;
  #paths = 0;

  /** An object in one of the columns `asJson` is one cell, which holds it as JSON. */
  constructor(asJson?: ReadonlySet<string>) {
    this.asJson = asJson;
  }

  each(record: unknown, visit: Visit): void {
    if (!hasOwnFields(record)) throw new TypeError('An item of a CSV stream or a sheet is not a record.');
    this.#fields(record, this.#root, visit);
  }

  /** Visits the cells of an object's fields, and gives whether it has any fields. */
  #fields(fields: Fields, outer: Path, visit: Visit): boolean {
    let path: Path | undefined;
    for (const key in fields) {
      // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 removes this form of the check inside for-in
      if (!Object.prototype.hasOwnProperty.call(fields, key)) continue;
      path = this.#value(fields[key], outer, path, key, visit);
    }
    return path !== undefined;
  }

  /** Visits the cells of the field that follows `previous`, and gives its path. */
  #value(value: unknown, outer: Path, previous: Path | undefined, key: string, visit: Visit): Path {
    const likely = previous ? previous.next : outer.first;
    const path = likely !== undefined && likely.key === key ? likely : this.#find(outer, previous, key);
    if (typeof value === 'object' && value !== null) this.#object(value, path, visit);
    else
      visit(
        path,
        value === null || (typeof value === 'number' && !Number.isFinite(value)) ? '' : (value as OutputCell),
      );
    return path;
  }

  #object(value: object, path: Path, visit: Visit): void {
    const isList = Array.isArray(value);
    if (!isList && (isDate(value) || value instanceof LongDecimal)) visit(path, value as OutputCell);
    else if (this.asJson?.has(path.column)) visit(path, writeJson(value));
    else if (isList) {
      // For-in is slow on a list, and so is reading a member by its key. A list may have holes, and fields too.
      const keys = Object.keys(value);
      const isDense = keys[value.length - 1] === `${value.length - 1}`;
      let last: Path | undefined;
      for (let at = 0; at < keys.length; at++) {
        const key = keys[at] as string;
        const member = isDense && at < value.length ? value[at] : (value as unknown as Fields)[key];
        last = this.#value(member, path, last, key, visit);
      }
      if (!last) visit(path, '');
    } else if (!this.#fields(value as Fields, path, visit)) visit(path, '');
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
