import type { Steps } from '../scheduling/slices.js';

/** How many characters are gathered before they are encoded. */
const PIECE = 2 ** 18;

/** Text that is written in steps. It becomes bytes as it grows, because encoding all of it at the end could not pause. */
export class LongText {
  readonly #pieces: Buffer[] = [];
  #text = '';

  add(text: string): void {
    this.#text += text;
    if (this.#text.length < PIECE) return;
    this.#pieces.push(Buffer.from(this.#text));
    this.#text = '';
  }

  /** All that was added, with `start` before it. */
  *whole(start = ''): Steps<string | Uint8Array> {
    if (this.#pieces.length === 0) return start + this.#text;
    const pieces = [Buffer.from(start), ...this.#pieces.splice(0), Buffer.from(this.#text)];
    const bytes = Buffer.allocUnsafe(pieces.reduce((sum, piece) => sum + piece.length, 0));
    let at = 0;
    for (const piece of pieces) {
      at += piece.copy(bytes, at);
      yield;
    }
    return bytes;
  }
}
