import type { Part } from './parts.js';
import { type Limits, tooLarge } from './refusals.js';
import { requireKeepable, type Visitor, visit } from './xml.js';

/** A workbook writes a character that XML cannot hold as `_x000D_`, and the start of such a text as `_x005F_`. */
export function unescaped(text: string): string {
  if (!text.includes('_x')) return text;
  return text.replace(/_x([\dA-Fa-f]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** Gathers the text of a shared or inline string: all its runs, without the phonetic guides of East Asian text. */
export class RichText implements Visitor {
  readonly #limits: Limits;
  #text = '';
  #run: string | undefined;
  #isPhonetic = false;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  open(name: string): void {
    if (name === 'rPh') this.#isPhonetic = true;
    else if (name === 't' && !this.#isPhonetic) this.#run = '';
  }

  text(text: string): void {
    if (this.#run === undefined) return;
    this.#run += text;
    const { body } = this.#limits;
    if (this.#text.length + this.#run.length > body) throw tooLarge(`A cell is larger than ${body} bytes`, 'body');
  }

  close(name: string): void {
    if (name === 'rPh') this.#isPhonetic = false;
    if (name !== 't' || this.#run === undefined) return;
    this.#text += unescaped(this.#run);
    this.#run = undefined;
  }

  /** Gives the text, and starts the next. */
  take(): string {
    const text = this.#text;
    this.#text = '';
    return text;
  }
}

/** A longer string is made only once, or a few cells that name it could fill the memory with copies. */
const LONG = 1000;

/** Gives the shared string with an index, if there is one. */
export type SharedStrings = (index: number) => string | undefined;

/** Reads the strings into one buffer. As values of their own they would take several times the memory. */
export async function readSharedStrings(part: Part | undefined, limits: Limits): Promise<SharedStrings> {
  if (!part) return () => undefined;
  requireKeepable(part, 'shared strings', limits);
  // Both have room for the most that the part can hold, even in UTF-16. Only pages that are written take memory.
  const bytes = Buffer.alloc(Math.ceil(part.size * 1.5));
  const starts = new Uint32Array(Math.ceil(part.size / '<si/>'.length) + 1);
  let count = 0;
  let end = 0;
  const rich = new RichText(limits);
  const visitor: Visitor = {
    open: (name) => rich.open(name),
    text: (text) => rich.text(text),
    close(name) {
      if (name !== 'si') return rich.close(name);
      end += bytes.write(rich.take(), end);
      starts[++count] = end;
    },
  };
  await visit(part, 'shared strings', visitor, limits);
  const long = new Map<number, string>();
  return (index) => {
    if (index >= count) return undefined;
    const text = long.get(index) ?? bytes.toString('utf8', starts[index], starts[index + 1]);
    if (text.length > LONG) long.set(index, text);
    return text;
  };
}
