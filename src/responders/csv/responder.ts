import { guardFormula } from '../../content-type/formula-guard.js';
import { isObject, isRecord } from '../../contract/data.js';
import type { ItemWriter } from '../../contract/responder.js';
import { decline, type Responder } from '../../contract/responder.js';
import { writeJson } from '../json.js';
import { type Declared, declaredColumns, parentsOf, withDeclared } from './columns.js';

/** A record's cells by column, as text that is ready to be written. */
type Cells = Map<string, string>;

function textCell(text: string): string {
  const safe = guardFormula(text);
  // Semicolons and tabs are quoted too: a spreadsheet in another locale would split the cell there, guard and all.
  return /[",;\t\r\n]|^sep=/i.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

function flatten(
  part: unknown,
  column: string,
  cells: Cells,
  keepsUndefined: boolean,
  asJson?: ReadonlySet<string>,
): void {
  if (part === undefined && !keepsUndefined) return;
  const value = asJson?.has(column) && isObject(part) ? writeJson(part) : part;
  const fields = typeof value === 'object' && value !== null ? Object.entries(value) : [];
  for (const [key, field] of fields) flatten(field, `${column}.${key}`, cells, keepsUndefined, asJson);
  if (fields.length > 0) return;
  if (cells.has(column)) throw new TypeError(`Two fields of a record would both be the CSV column ${column}.`);
  const isEmpty =
    value === undefined || typeof value === 'object' || (typeof value === 'number' && !Number.isFinite(value));
  cells.set(column, isEmpty ? '' : typeof value === 'string' ? textCell(value) : String(value));
}

/** `keepsUndefined` gives a field that is undefined an empty cell, for the item that fixes a stream's columns. */
function cellsOf(record: object, keepsUndefined = false, asJson?: ReadonlySet<string>): Cells {
  const cells: Cells = new Map();
  for (const [key, field] of Object.entries(record)) flatten(field, key, cells, keepsUndefined, asJson);
  return cells;
}

function headerLine(columns: readonly string[]): string {
  return `${columns.map(textCell).join()}\r\n`;
}

function rowLine(columns: readonly string[], cells: Cells): string {
  return `${columns.map((column) => cells.get(column) ?? '').join() || '""'}\r\n`;
}

/** The columns of all rows. One that is only ever empty, and that others nest under, is left out. */
function columnsOf(rows: readonly Cells[], declared: Declared | undefined): string[] {
  const isFilled = new Map<string, boolean>();
  for (const cells of rows)
    for (const [column, cell] of cells) isFilled.set(column, isFilled.get(column) || cell !== '');
  const columns = declared ? withDeclared([...isFilled.keys()], declared) : [...isFilled.keys()];
  const parents = new Set(columns.flatMap(parentsOf));
  return columns.filter((column) => isFilled.get(column) || !parents.has(column));
}

/** Writes a record or a list of records, with nested fields as `author.name`. */
export const csvResponder: Responder = (value, { shape }) => {
  const records: unknown[] = Array.isArray(value) ? [...value] : [value];
  if (!records.every(isRecord)) return decline;
  const rows = records.map((record) => cellsOf(record));
  const columns = columnsOf(rows, shape && declaredColumns(shape));
  return columns.length === 0 ? '' : headerLine(columns) + rows.map((cells) => rowLine(columns, cells)).join('');
};

/** A stream's header goes out before its data is known, so a value of open size has one cell, which holds it as JSON. */
csvResponder.items = ({ shape }): ItemWriter => {
  const declared = shape && declaredColumns(shape);
  const open = declared?.open;
  const columns = declared?.columns.filter((column) => !parentsOf(column).some((each) => open?.has(each))) ?? [];
  const known = new Set(columns);
  const parents = new Set(columns.flatMap(parentsOf));
  let isFixed = declared?.takesOthers === false && columns.length > 0;
  const item = (data: unknown): string => {
    if (!isRecord(data)) throw new TypeError('An item of a CSV stream is not a record.');
    const cells = cellsOf(data, !isFixed, open);
    for (const [column, cell] of cells) {
      // A nested record or a list that is empty in this row is no new column.
      if (known.has(column) || (cell === '' && parents.has(column) && (isFixed || declared))) continue;
      if (isFixed) {
        throw new TypeError(`An item of a CSV stream has the new column ${column}. The first item fixes the columns.`);
      }
      columns.push(column);
      known.add(column);
      for (const parent of parentsOf(column)) parents.add(parent);
    }
    const header = isFixed ? '' : headerLine(columns);
    isFixed = true;
    return header + rowLine(columns, cells);
  };
  return {
    start: isFixed ? headerLine(columns) : '',
    get end() {
      return isFixed || columns.length === 0 ? '' : headerLine(columns);
    },
    item,
    takes: isRecord,
  };
};
