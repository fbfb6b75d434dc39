import type { TableRow } from '../../contract/cells.js';
import type { Limits } from '../../contract/options.js';
import type { Shape } from '../../contract/shape.js';
import type { Steps } from '../../contract/slices.js';
import { pastLimit } from '../../errors/refusals.js';
import { canBe } from '../../shape/shape.js';
import { UNSETTLED } from './column.js';
import { invalidTable } from './header-checks.js';
import { Lines, placed, placedAlone } from './places.js';
import { CELLS_A_STEP, type RecordReader } from './records.js';

const MOST_ARGUMENTS = 10_000;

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
  /** A list that grows leaves its earlier copies as garbage, so the records are joined only once. Undefined where it takes the final pass. */
  #batches: unknown[][] | undefined = [];
  readonly #lines = new Lines();
  #reader: RecordReader | undefined;
  #work = 0;
  count = 0;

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
    if (!isFinal && reader.contradiction()) this.#batches = undefined;
    this.#reader = reader;
    const batch = new Array(rows.length);
    this.#batches?.push(batch);
    for (let at = 0; at < rows.length && this.#batches; at++) {
      const { cells, line } = rows[at] as TableRow;
      batch[at] = reader.read(cells, isFinal);
      if (batch[at] === UNSETTLED) this.#batches = undefined;
      this.#lines.add(line);
      this.#work += reader.weight;
      if (this.#work < CELLS_A_STEP) continue;
      this.#work = 0;
      yield;
    }
  }

  /** The records, or undefined where it takes the final pass. */
  end(): unknown[] | undefined {
    const batches = this.#batches;
    if (!batches) return undefined;
    const records = batches.length < MOST_ARGUMENTS ? ([] as unknown[]).concat(...batches) : batches.flat();
    if (this.#reader) placed(records, this.#lines, this.#reader);
    return records;
  }
}
