import type { Decoder } from '../contract/decoder.js';
import { inSlices } from '../contract/slices.js';
import { JsonList } from './json-list.js';
import { jsonRows } from './json-rows.js';
import { PIECE, SlicedJson } from './json-slices.js';
import { parseJson } from './json-text.js';

export const jsonDecoder: Decoder = (body, { options: { limits } }) =>
  body.withText((text) =>
    text.length < 4 * PIECE ? parseJson(text, limits) : inSlices(new SlicedJson(text, limits).parse()),
  );
jsonDecoder.checked = true;
jsonDecoder.rows = (body, { options: { limits } }) => jsonRows(body, new JsonList(limits), parseJson, limits);
