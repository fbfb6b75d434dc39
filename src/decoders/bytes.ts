import type { Decoder } from '../contract/decoder.js';

export const bytesDecoder: Decoder = (body) => body.withBytes((bytes) => bytes);
bytesDecoder.checked = true;
