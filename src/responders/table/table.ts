import type { OutputCell, OutputTable } from '../../contract/output-table.js';
import type { Shape } from '../../contract/shape.js';
import { inRuns, RUN } from '../../payload/runs.js';
import { atOnce, type Steps } from '../../scheduling/slices.js';
import { CellFinder, type Row, type Visit } from './cells.js';
import { declaredColumns, parentsOf, withDeclared } from './columns.js';
import { describeColumns } from './describe.js';

/** A table of more cells than this has to have a value in a tenth of them. */
const MOST_SPARSE_CELLS = 1_000_000;

/** A responder that lets this error through has declined the value, so no table format needs a check of its own. */
export class NearlyEmptyTable extends RangeError {}

interface Layout {
  /** What is declared for the record or the list. */
  readonly shape: Shape | undefined;
  readonly titles: boolean | undefined;
}

/** A table that begins with these columns. Unless it is fixed, its first row adds the rest. */
function tableWith(
  { shape, titles }: Layout,
  start: readonly string[],
  isFixed: boolean,
  finder: CellFinder,
): OutputTable {
  const columns: string[] = [];
  const places = new Map<string, number>();
  const parents = new Set<string>();
  const add = (column: string): number => {
    places.set(column, columns.length);
    for (const parent of parentsOf(column)) parents.add(parent);
    return columns.push(column) - 1;
  };
  for (const column of start) add(column);
  let takesColumns = !isFixed;

  const put: Visit = (path, cell, cells) => {
    if (cell === undefined && !takesColumns) return;
    const { column } = path;
    path.place ??= places.get(column);
    let { place } = path;
    if (place === undefined) {
      // A nested record or a list that is empty in this row is no new column.
      if ((cell ?? '') === '' && parents.has(column) && (!takesColumns || finder.asJson)) return;
      if (!takesColumns) {
        throw new TypeError(
          `An item of a CSV stream or a sheet has the new column ${column}. The first item fixes the columns.`,
        );
      }
      place = add(column);
    }
    if (cells[place] !== undefined)
      throw new TypeError(`Two fields of a record would both be the CSV column ${column}.`);
    cells[place] = cell ?? '';
  };
  const row = (record: unknown): OutputCell[] => {
    const cells: Row = new Array(columns.length);
    finder.each(record, cells, put);
    takesColumns = false;
    for (let place = 0; place < columns.length; place++) cells[place] ??= '';
    return cells as OutputCell[];
  };
  return {
    columns,
    row,
    describe: () => describeColumns(columns, shape, titles),
    get isFixed() {
      return !takesColumns;
    },
  };
}

/** The table with the columns of all records. One that is only ever empty, and that others nest under, is left out. */
export function* tableOfRecords(layout: Layout, records: readonly unknown[]): Steps<OutputTable> {
  const declared = layout.shape && declaredColumns(layout.shape);
  const isFilled = new Map<string, boolean>();
  let cells = 0;
  const note: Visit = (path, cell) => {
    if (cell === undefined) return;
    cells++;
    if (path.isFilled) return;
    path.isFilled = cell !== '';
    if (!isFilled.get(path.column)) isFilled.set(path.column, path.isFilled);
  };
  const finder = new CellFinder();
  let paused = 0;
  for (const record of records) {
    finder.each(record, [], note);
    if (cells - paused < RUN) continue;
    paused = cells;
    yield;
  }
  const found = declared ? withDeclared([...isFilled.keys()], declared) : [...isFilled.keys()];
  const parents = new Set<string>();
  yield* inRuns(found, (from, to) => {
    for (const column of found.slice(from, to)) for (const parent of parentsOf(column)) parents.add(parent);
  });
  const columns = found.filter((column) => !parents.has(column) || isFilled.get(column));
  const size = columns.length * records.length;
  // A null counts as a value here: the record has that field, so the table is no larger than the data.
  if (size <= MOST_SPARSE_CELLS || cells * 10 >= size) return tableWith(layout, columns, true, finder);
  throw new NearlyEmptyTable(`The records would make a table of ${size} cells, over 90% of them empty.`);
}

/** The table for these records, or without any for a stream. */
export function tableFor(layout: Layout, records: readonly unknown[] | undefined): OutputTable {
  if (records) return atOnce(tableOfRecords(layout, records));
  const declared = layout.shape && declaredColumns(layout.shape);
  if (!declared) return tableWith(layout, [], false, new CellFinder());
  // A stream's header goes out before its data is known, so a value of open size has one cell.
  const { open, takesOthers } = declared;
  const columns = declared.columns.filter((column) => !parentsOf(column).some((each) => open.has(each)));
  return tableWith(layout, columns, !takesOthers && columns.length > 0, new CellFinder(open));
}
