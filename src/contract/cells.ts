/**
 * A cell of a table. Text is read as in CSV, and a gap is `''`. A number may come with the `text` that fills a declared
 * string, such as `01067`. A `fault` is a 422 with that message.
 *
 * @example
 * const cells: Cell[] = ['Tea', 3, true, new Date(), { value: 1067, text: '01067' }, { fault: 'F2 holds #N/A' }];
 */
export type Cell =
  string | number | boolean | Date | { readonly value: number; readonly text: string } | { readonly fault: string };

/**
 * A row that a decoder with `table = true` hands over.
 *
 * @example
 * const header: TableRow = { cells: ['name', 'price'], line: 1 };
 */
export interface TableRow {
  readonly cells: readonly Cell[];
  /** Its number in the file, counted from 1. Empty rows may be left out. */
  readonly line: number;
}
