import type { TableRow } from '../../contract/cells.js';
import type { Limits } from '../../contract/options.js';
import type { Shape } from '../../contract/shape.js';
import type { Steps } from '../../contract/slices.js';
import { pastLimit } from '../../errors/refusals.js';
import { canBe } from '../../shape/shape.js';
import { UNSETTLED } from './column.js';
import { invalidTable } from './header-checks.js';
import { placed, placedAlone } from './places.js';
import { CELLS_A_STEP, type RecordReader } from './records.js';

export function isOneRecord(shape: Shape | undefined): boolean {
  return shape !== undefined && canBe(shape, 'object') && !canBe(shape, 'list');
}

export function onlyRecord(records: unknown[]): unknown {
  if (records.length === 1) return placedAlone(records);
  throw invalidTable(`Expected one row below the header, received ${records.length}`);
}

/**
 * One pass over the rows of a whole table, and most need no other. Where a row's reading depends on a later one, the
 * first pass only goes on learning, and a final one reads. So the cells of the whole file are never in memory together.
 */
export class RecordList {
  readonly #isFinal: boolean;
  readonly #limits: Limits;
  readonly #lines: number[] = [];
  #work = 0;
  count = 0;
  /** Undefined where it takes the final pass. */
  records: unknown[] | undefined = [];

  constructor(isFinal: boolean, limits: Limits) {
    this.#isFinal = isFinal;
    this.#limits = limits;
  }

  *add(rows: readonly TableRow[], reader: RecordReader): Steps<void> {
    const isFinal = this.#isFinal;
    if (!isFinal) for (const row of rows) reader.learn(row);
    // Short rows are filled up, so a wide header over many of them would make far more than was sent.
    this.count += rows.length;
    if (this.count * reader.weight > this.#limits.body) {
      throw pastLimit(this.#limits, 'body', 'The CSV, with its short rows filled up,');
    }
    if (!isFinal && reader.contradiction()) this.records = undefined;
    if (this.records && this.count === rows.length) placed(this.records, this.#lines, reader);
    for (const { cells, line } of rows) {
      if (!this.records) break;
      const value = reader.read(cells, isFinal);
      if (value === UNSETTLED) this.records = undefined;
      else this.records.push(value);
      this.#lines.push(line);
      this.#work += reader.weight;
      if (this.#work < CELLS_A_STEP) continue;
      this.#work = 0;
      yield;
    }
  }
}
