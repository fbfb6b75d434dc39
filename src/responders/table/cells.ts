import { isDate } from '../../contract/built-ins.js';
import { isObject } from '../../contract/data.js';
import type { Cell } from '../../contract/layout.js';
import { hasOwnFields } from '../../payload/dates.js';
import { writeJson } from '../json.js';

/** Is given each cell of a record. A field that is undefined has a column and no cell. */
export type Visit = (column: string, cell: Cell | undefined) => void;

function flatten(value: unknown, column: string, visit: Visit, asJson?: ReadonlySet<string>): void {
  if (!isObject(value) || isDate(value)) {
    const isEmpty = value === null || (typeof value === 'number' && !Number.isFinite(value));
    visit(column, isEmpty ? '' : (value as Cell | undefined));
  } else if (asJson?.has(column)) visit(column, writeJson(value));
  else {
    const fields = Object.entries(value);
    for (const [key, field] of fields) flatten(field, `${column}.${key}`, visit, asJson);
    if (fields.length === 0) visit(column, '');
  }
}

/** Visits a record's cells. An object in one of the columns `asJson` is one cell, which holds it as JSON. */
export function eachCell(record: unknown, visit: Visit, asJson?: ReadonlySet<string>): void {
  if (!hasOwnFields(record)) throw new TypeError('An item of a CSV stream or a sheet is not a record.');
  for (const key of Object.keys(record)) flatten(record[key], key, visit, asJson);
}
