import type { ItemWriter, Responder } from '../contract/responder.js';
import { inRuns, isLongPayload } from '../payload/runs.js';
import { inSlices, type Steps } from '../scheduling/slices.js';
import { decline } from '../values/decline.js';
import { writeJson } from './json.js';
import { LongText } from './long-text.js';

const jsonLine = (data: unknown): string => `${writeJson(data)}\n`;

const textOf = (run: readonly unknown[]): string => Array.from(run, jsonLine).join('');

function* longText(members: readonly unknown[]): Steps<string | Uint8Array> {
  const text = new LongText();
  yield* inRuns(members, (from, to) => text.add(textOf(members.slice(from, to))));
  return yield* text.whole();
}

/** Writes a list, one member a line. */
export const ndjsonResponder: Responder = (value) => {
  if (!Array.isArray(value)) return decline;
  return isLongPayload(value) ? inSlices(longText(value)) : textOf(value);
};

ndjsonResponder.items = (): ItemWriter => ({ start: '', end: '', item: jsonLine });
