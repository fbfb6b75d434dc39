import type { Cell, TableRow } from '../../index.js';
import { columnOf, type Lookups, readCell, type StoredCell } from './cell.js';
import { damaged, type Limits, tooLarge, unpacksTooFar } from './refusals.js';
import { RichText } from './strings.js';
import type { Attributes, Visitor } from './xml.js';

/** A sheet does not store its gaps. Beyond the first `limits.body` of them, each cell with a value may bring this many. */
const GAPS_A_CELL = 256;

/** Turns the elements of a worksheet into the rows that hold something. */
export class SheetReader implements Visitor {
  readonly #lookups: Lookups;
  readonly #limits: Limits;
  readonly #rich: RichText;
  /** The cell being read. One object serves them all. */
  readonly #cell: StoredCell = {
    column: -1,
    line: 0,
    type: 'n',
    style: undefined,
    value: undefined,
    inline: undefined,
    hasFormula: false,
  };
  #within: 'other' | 'sheetData' | 'row' | 'c' | 'v' | 'is' = 'other';
  #cells: Cell[] = [];
  #rows: TableRow[] = [];
  #rowSize = 0;
  #size = 0;
  #gapsLeft: number;

  constructor(lookups: Lookups, limits: Limits) {
    this.#lookups = lookups;
    this.#limits = limits;
    this.#rich = new RichText(limits);
    this.#gapsLeft = limits.body;
  }

  /** Gives the rows that have ended since the last call. */
  take(): TableRow[] {
    return this.#rows.splice(0);
  }

  open(name: string, attributes: Attributes): void {
    const within = this.#within;
    if (within === 'c') {
      if (name === 'v') {
        this.#within = 'v';
        this.#cell.value = '';
      } else if (name === 'is') this.#within = 'is';
      else if (name === 'f') this.#cell.hasFormula = true;
    } else if (within === 'row' && name === 'c') this.#openCell(attributes);
    else if (within === 'is') this.#rich.open(name);
    else if (within === 'sheetData' && name === 'row') this.#openRow(attributes);
    else if (within === 'other' && name === 'sheetData') this.#within = 'sheetData';
    else if (within !== 'other' && (name === 'row' || name === 'c')) throw damaged('a row or cell is out of place');
  }

  text(text: string): void {
    if (this.#within === 'is') this.#rich.text(text);
    if (this.#within !== 'v') return;
    this.#cell.value += text;
    this.#boundRow((this.#cell.value as string).length);
  }

  close(name: string): void {
    const within = this.#within;
    if (within === 'v') this.#within = 'c';
    else if (within === 'is' && name !== 'is') this.#rich.close(name);
    else if (name !== within) return;
    else if (within === 'c') this.#closeCell();
    else if (within === 'is') {
      this.#cell.inline = this.#rich.take();
      this.#within = 'c';
    } else if (within === 'row') {
      if (this.#cells.length > 0) this.#rows.push({ cells: this.#cells, line: this.#cell.line });
      this.#within = 'sheetData';
    } else this.#within = 'other';
  }

  #openRow({ r }: Attributes): void {
    const cell = this.#cell;
    const line = r === undefined ? cell.line + 1 : Number(r);
    if (!(Number.isSafeInteger(line) && line > cell.line)) throw damaged(`the row after ${cell.line} is out of order`);
    cell.line = line;
    cell.column = -1;
    this.#cells = [];
    this.#rowSize = 0;
    this.#within = 'row';
  }

  #openCell({ r, t = 'n', s }: Attributes): void {
    const cell = this.#cell;
    const column = r === undefined ? cell.column + 1 : columnOf(r);
    if (column <= cell.column) throw damaged(`the cells of row ${cell.line} are out of order`);
    cell.column = column;
    cell.type = t;
    cell.style = s;
    cell.value = cell.inline = undefined;
    cell.hasFormula = false;
    this.#within = 'c';
  }

  #closeCell(): void {
    this.#within = 'row';
    const { column, line, value, inline, hasFormula, type } = this.#cell;
    // A row that is coloured to its end has thousands of cells with nothing in them.
    if (!value && !inline && !hasFormula && type !== 'e') return;
    const limits = this.#limits;
    if (column >= limits.fields) throw tooLarge(`Row ${line} has more than ${limits.fields} columns`, 'fields');
    const cell = readCell(this.#cell, this.#lookups);
    if (cell === '') return;
    this.#gapsLeft += GAPS_A_CELL - (column - this.#cells.length);
    if (this.#gapsLeft < 0) throw tooLarge('The sheet, with its gaps filled up, is too large', 'body');
    while (this.#cells.length < column) this.#cells.push('');
    this.#cells.push(cell);
    if (typeof cell !== 'string') return;
    this.#boundRow(cell.length);
    this.#rowSize += cell.length;
    // One shared string can stand in any number of cells.
    this.#size += cell.length;
    if (this.#size > limits.upload) throw unpacksTooFar(limits);
  }

  #boundRow(more: number): void {
    const { body } = this.#limits;
    if (this.#rowSize + more > body) throw tooLarge(`Row ${this.#cell.line} is larger than ${body} bytes`, 'body');
  }
}
