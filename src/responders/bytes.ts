import { isBytes } from '../contract/built-ins.js';
import { decline, type Responder } from '../contract/responder.js';

export const bytesResponder: Responder = (value) => (isBytes(value) ? value : decline);
