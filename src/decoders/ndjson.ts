import type { Decoder } from '../contract/decoder.js';
import type { Limits } from '../contract/options.js';
import { ErrResponse } from '../errors/err-response.js';
import { parseJson } from './json.js';

function parseLine(line: string, number: number, limits: Limits): unknown {
  try {
    return parseJson(line, limits, 'The text');
  } catch (error) {
    if (!(error instanceof ErrResponse)) throw error;
    throw new ErrResponse(error.statusCode, `On line ${number}: ${error.message}`, { cause: error.cause });
  }
}

/** Reads one JSON value a line into a list. */
export const ndjsonDecoder: Decoder = (body, ctx) =>
  body.withText((text) => {
    const values: unknown[] = [];
    for (let start = 0, number = 1; start < text.length; number++) {
      const found = text.indexOf('\n', start);
      const end = found < 0 ? text.length : found;
      const line = text.slice(start, end);
      if (line.trim() !== '') values.push(parseLine(line, number, ctx.options.limits));
      start = end + 1;
    }
    return values;
  });
ndjsonDecoder.checked = true;
