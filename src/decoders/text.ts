import type { Decoder } from '../contract/decoder.js';

export const textDecoder: Decoder = (body) => body.withText((text) => text);
textDecoder.checked = true;
