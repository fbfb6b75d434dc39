import type { ItemWriter } from '../contract/responder.js';
import { decline, type Responder } from '../contract/responder.js';
import { writeJson } from './json.js';

const jsonLine = (data: unknown): string => `${writeJson(data)}\n`;

/** Writes a list, one member a line. */
export const ndjsonResponder: Responder = (value) =>
  Array.isArray(value) ? Array.from(value, jsonLine).join('') : decline;

ndjsonResponder.items = (): ItemWriter => ({ start: '', end: '', item: jsonLine });
