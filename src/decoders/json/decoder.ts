import { isBareUtf8 } from '../../content-type/charset.js';
import type { Decoder } from '../../contract/decoder.js';
import { inSlices } from '../../scheduling/slices.js';
import { ListSplitter } from './list-splitter.js';
import { readJson } from './read.js';
import { jsonRows } from './rows.js';

export const jsonDecoder: Decoder = (body, { options }) => {
  const read = (json: string | Buffer): unknown => inSlices(readJson(json, options.limits));
  // Long JSON is read a piece at a time, so making one text of it first would be wasted.
  return body.withBytes((bytes) => (isBareUtf8(bytes, body.charset) ? read(bytes) : body.withText(read)));
};
jsonDecoder.checked = true;
jsonDecoder.rows = (body, { options: { limits } }) => jsonRows(body, new ListSplitter(limits), limits);
