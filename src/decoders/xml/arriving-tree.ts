import type { Limits } from '../../contract/options.js';
import type { Steps } from '../../scheduling/slices.js';
import { XmlParser } from './parser.js';
import { XmlTree } from './tree.js';

/** The tree of a document that is still arriving. It knows where in the text each element stands. */
export class ArrivingTree extends XmlTree {
  /** How much has been parsed, in bytes of UTF-8. */
  bytes = 0;
  readonly #parser: XmlParser;
  /** For each entry that is an element: its line, and the bytes before its start and before its end. */
  #places: Float64Array = new Float64Array(3 * 1024);
  #piece = '';
  #pieceStart = 0;
  #counted = 0;
  #isAscii = true;

  constructor(limits: Limits) {
    super(limits);
    this.#parser = new XmlParser(limits, this);
  }

  *write(piece: string): Steps<void> {
    this.#pieceStart += this.#piece.length;
    this.#piece = piece;
    this.#counted = 0;
    this.#isAscii = Buffer.byteLength(piece) === piece.length;
    yield* this.#parser.writeInSteps(piece);
    yield;
    this.#countTo(piece.length);
  }

  /** Refuses a document that is not complete. */
  end(): void {
    if (this.bytes > 0) this.#parser.close();
  }

  #countTo(end: number): number {
    this.bytes += this.#isAscii ? end - this.#counted : Buffer.byteLength(this.#piece.slice(this.#counted, end));
    this.#counted = end;
    return this.bytes;
  }

  override open(name: string): void {
    const at = 3 * this.length;
    if (at >= this.#places.length) {
      const places = new Float64Array(at * 4);
      places.set(this.#places);
      this.#places = places;
    }
    // The parser has read `<`, the name and one more character, which may have ended the line.
    const { line, column, position } = this.#parser;
    this.#places[at] = column === 0 ? line - 1 : line;
    this.#places[at + 1] = this.#countTo(position - this.#pieceStart) - name.length - 2;
    super.open(name);
  }

  override close(): number {
    const element = super.close();
    this.#places[3 * element + 2] = this.#countTo(this.#parser.position - this.#pieceStart);
    return element;
  }

  override drop(from: number, to: number): void {
    this.#places.copyWithin(3 * from, 3 * to, 3 * this.length);
    super.drop(from, to);
  }

  line(element: number): number {
    return this.#places[3 * element] as number;
  }

  startByte(element: number): number {
    return this.#places[3 * element + 1] as number;
  }

  /** Of an element that is open, as far as it has come. */
  endByte(element: number): number {
    return this.isClosed(element) ? (this.#places[3 * element + 2] as number) : this.bytes;
  }
}
