/** One row of a table, whatever file it came from. */
export interface CellRow {
  readonly cells: readonly string[];
  /** The line that it starts on. */
  readonly line: number;
}

/** What a cell reads as while it reads two ways, and a later row may still show which. */
export const UNSETTLED: unique symbol = Symbol('unsettled');

/** Reads the cells of a column whose meaning depends on its other cells. Each is learned from before it is read. */
export interface Column {
  learn(cell: string): void;
  /** Gives the value, an Unreadable, or UNSETTLED. With `isFinal` there is no more to learn, so never UNSETTLED. */
  read(cell: string, isFinal: boolean): unknown;
  /** If what it has learned changes a value that it gave, says so in words that follow "Line 7". */
  contradiction(): string | undefined;
}
