import type { RowSource } from '../bind/plan.js';
import type { Dialect, Row } from '../contract/decoder.js';
import { noList } from '../errors/refusals.js';

const BATCH = 4096;

function* batchesOf(list: readonly unknown[]): Generator<Row[]> {
  for (let start = 0; start < list.length; start += BATCH) {
    yield Array.from(list.slice(start, start + BATCH), (value) => ({ value }));
  }
}

/** The rows of a value that was decoded whole, and has been checked. In text, one value stands for a list of one. */
export function wholeList(value: unknown, dialect: Dialect | undefined, subject: string): RowSource {
  if (!Array.isArray(value) && dialect !== 'text') throw noList(subject);
  return { batches: batchesOf(Array.isArray(value) ? value : [value]), dialect, checked: true };
}
