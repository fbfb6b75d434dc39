import type { Body, Row } from '../contract/decoder.js';
import type { Limits } from '../contract/options.js';
import { ErrResponse } from '../errors/err-response.js';
import { pastLimit } from '../errors/refusals.js';

/** Takes the text of one row, and the line that it starts on. */
export type Emit = (text: string, line: number) => void;

/** Finds the rows in a text that comes in pieces. */
export interface Splitter {
  write(text: string, emit: Emit): void;
  end(emit: Emit): void;
}

type Parse = (text: string, limits: Limits, subject: string) => unknown;

/** Gives back the text of a row, or of its start, unless that is past `limits.body`. */
export function withinLimit(text: string, line: number, limits: Limits, isWhole: boolean): string {
  // Counting the bytes of a row that is still growing would copy it once for every piece.
  const isPast =
    text.length > limits.body || (isWhole && text.length * 3 > limits.body && Buffer.byteLength(text) > limits.body);
  if (isPast) throw pastLimit(limits, 'body', `The row on line ${line}`);
  return text;
}

/** Parses one row, and names its line in a refusal. */
export function parseRow(parse: Parse, text: string, line: number, limits: Limits): unknown {
  try {
    return parse(text, limits, 'The text');
  } catch (error) {
    if (!(error instanceof ErrResponse)) throw error;
    throw new ErrResponse(error.statusCode, `On line ${line}: ${error.message}`, { cause: error.cause });
  }
}

/** The rows of a body whose rows are JSON values. Those before a fault are given before it is thrown. */
export async function* jsonRows(body: Body, splitter: Splitter, parse: Parse, limits: Limits): AsyncGenerator<Row[]> {
  let batch: Row[] = [];
  const emit: Emit = (text, line) => {
    batch.push({ value: parseRow(parse, withinLimit(text, line, limits, true), line, limits), line });
  };
  try {
    for await (const text of body.texts()) {
      splitter.write(text, emit);
      if (batch.length > 0) yield batch;
      batch = [];
    }
    splitter.end(emit);
  } catch (error) {
    if (batch.length > 0) yield batch;
    throw error;
  }
  if (batch.length > 0) yield batch;
}
