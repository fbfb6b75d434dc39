import { guardFormula } from '../content-type/formula-guard.js';
import { isRecord } from '../contract/data.js';
import type { ItemWriter } from '../contract/responder.js';
import { decline, type Responder } from '../contract/responder.js';

/** A record's cells by column, as text that is ready to be written. */
type Cells = Map<string, string>;

function textCell(text: string): string {
  const safe = guardFormula(text);
  // Semicolons and tabs are quoted too: a spreadsheet in another locale would split the cell there, guard and all.
  return /[",;\t\r\n]|^sep=/i.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

function flatten(value: unknown, column: string, cells: Cells, keepsUndefined: boolean): void {
  if (value === undefined && !keepsUndefined) return;
  const fields = typeof value === 'object' && value !== null ? Object.entries(value) : [];
  for (const [key, field] of fields) flatten(field, `${column}.${key}`, cells, keepsUndefined);
  if (fields.length > 0) return;
  if (cells.has(column)) throw new TypeError(`Two fields of a record would both be the CSV column ${column}.`);
  const isEmpty =
    value === undefined || typeof value === 'object' || (typeof value === 'number' && !Number.isFinite(value));
  cells.set(column, isEmpty ? '' : typeof value === 'string' ? textCell(value) : String(value));
}

/** `keepsUndefined` gives a field that is undefined an empty cell, for the item that fixes a stream's columns. */
function cellsOf(record: object, keepsUndefined = false): Cells {
  const cells: Cells = new Map();
  for (const [key, field] of Object.entries(record)) flatten(field, key, cells, keepsUndefined);
  return cells;
}

function headerLine(columns: readonly string[]): string {
  return `${columns.map(textCell).join()}\r\n`;
}

function rowLine(columns: readonly string[], cells: Cells): string {
  return `${columns.map((column) => cells.get(column) ?? '').join() || '""'}\r\n`;
}

/** The columns of all rows. One that is only ever empty, and that others nest under, is left out. */
function columnsOf(rows: readonly Cells[]): string[] {
  const isFilled = new Map<string, boolean>();
  for (const cells of rows)
    for (const [column, cell] of cells) isFilled.set(column, isFilled.get(column) || cell !== '');
  const parents = new Set<string>();
  for (const column of isFilled.keys()) {
    for (const { index } of column.matchAll(/\./g)) parents.add(column.slice(0, index));
  }
  return [...isFilled.keys()].filter((column) => isFilled.get(column) || !parents.has(column));
}

/** Writes a record or a list of records, with nested fields as `author.name`. */
export const csvResponder: Responder = (value) => {
  const records: unknown[] = Array.isArray(value) ? [...value] : [value];
  if (!records.every(isRecord)) return decline;
  const rows = records.map((record) => cellsOf(record));
  const columns = columnsOf(rows);
  return columns.length === 0 ? '' : headerLine(columns) + rows.map((cells) => rowLine(columns, cells)).join('');
};

csvResponder.items = (): ItemWriter => {
  let columns: string[] | undefined;
  let known = new Set<string>();
  const item = (data: unknown): string => {
    if (!isRecord(data)) throw new TypeError('An item of a CSV stream is not a record.');
    const cells = cellsOf(data, columns === undefined);
    if (!columns) {
      columns = [...cells.keys()];
      known = new Set(columns);
      return headerLine(columns) + rowLine(columns, cells);
    }
    for (const [column, cell] of cells) {
      // A nested record or a list that is empty in this row is no new column.
      if (known.has(column) || (cell === '' && columns.some((each) => each.startsWith(`${column}.`)))) continue;
      throw new TypeError(`An item of a CSV stream has the new column ${column}. The first item fixes the columns.`);
    }
    return rowLine(columns, cells);
  };
  return { start: '', end: '', item, takes: isRecord };
};
