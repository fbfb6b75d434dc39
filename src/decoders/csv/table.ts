import type { MaybePromise } from '../../contract/maybe-promise.js';
import type { Limits } from '../../contract/options.js';
import type { Shape } from '../../contract/shape.js';
import { inSlices, type Steps } from '../../contract/slices.js';
import { pastLimit } from '../../errors/refusals.js';
import { childShape } from '../../shape/field-names.js';
import { canBe } from '../../shape/shape.js';
import { CellReader } from './cell-reader.js';
import { UNSETTLED } from './column.js';
import { findHeader } from './header.js';
import { invalidTable } from './header-checks.js';
import { CELLS_A_STEP, RecordReader } from './records.js';

/** A whole CSV text. Its header, and how its numbers are read, depend on the target. */
export class CsvTable {
  readonly #text: string;
  readonly #limits: Limits;

  constructor(text: string, limits: Limits) {
    this.#text = text;
    this.#limits = limits;
  }

  arrange(shape: Shape | undefined): MaybePromise<unknown> {
    const isOneRecord = shape !== undefined && canBe(shape, 'object') && !canBe(shape, 'list');
    return inSlices(isOneRecord ? this.#onlyRecord(shape) : this.#records(childShape(shape, '0')));
  }

  *#onlyRecord(record: Shape): Steps<unknown> {
    const records = yield* this.#records(record);
    if (records.length === 1) return records[0];
    throw invalidTable(`Expected one row below the header, received ${records.length}`);
  }

  /**
   * Most files are read in one pass. Where a row's reading depends on a later one, the first pass only goes on
   * learning, and a second one reads. So the cells of the whole file are never in memory together.
   */
  *#records(record: Shape | undefined): Steps<unknown[]> {
    const limits = this.#limits;
    const found = findHeader(this.#text, record);
    let reader: RecordReader | undefined;
    for (let isFinal = false; ; isFinal = true) {
      const text = new CellReader(found, limits);
      let records: unknown[] | undefined = [];
      let count = 0;
      let work = 0;
      for (const rows of text.write(this.#text, true)) {
        if (text.heading && !reader) {
          reader = new RecordReader(text.heading, record, limits);
          yield;
        }
        if (reader) {
          if (!isFinal) for (const row of rows) reader.learn(row);
          // Short rows are filled up, so a wide header over many of them would make far more than was sent.
          count += rows.length;
          if (count * reader.weight > limits.body) {
            throw pastLimit(limits, 'body', 'The CSV, with its short rows filled up,');
          }
          if (!isFinal && reader.contradiction()) records = undefined;
          for (const { cells } of rows) {
            if (!records) break;
            const value = reader.read(cells, isFinal);
            if (value === UNSETTLED) records = undefined;
            else records.push(value);
            work += reader.weight;
            if (work < CELLS_A_STEP) continue;
            work = 0;
            yield;
          }
        }
        yield;
      }
      if (count === 0) reader?.checkAlone(text.hasLineEnd);
      if (records) return records;
    }
  }
}
