import { decline, type Responder } from '../contract/responder.js';

export const bytesResponder: Responder = (value) => (value instanceof Uint8Array ? value : decline);
