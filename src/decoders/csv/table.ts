import { unguardFormula } from '../../content-type/formula-guard.js';
import type { Limits } from '../../contract/options.js';
import type { Shape } from '../../contract/shape.js';
import { ErrResponse } from '../../errors/err-response.js';
import { pastLimit, safeKey } from '../../errors/refusals.js';
import { childShape } from '../../shape/field-names.js';
import { canBe } from '../../shape/shape.js';
import { fieldPath } from '../form/field-path.js';
import { fieldTree } from '../form/field-tree.js';
import {
  cellShape,
  checkLoneHeader,
  invalidTable,
  markContradiction,
  refuseDataAsTitle,
  repeatedBooleans,
  requireHeader,
} from './columns.js';
import { findHeader, type Header } from './header.js';
import { holdsNumbers, NumberColumn } from './numbers.js';
import { eachRow, isEmptyRow, type Row } from './rows.js';

/** A CSV text. Its header, and how its numbers are read, depend on the target. */
export class CsvTable {
  readonly #text: string;
  readonly #statedDelimiter: string | undefined;
  readonly #limits: Limits;

  constructor(text: string, limits: Limits) {
    const [line = '', delimiter] = /^"?sep=([^"\r\n])"?[,;\t]*(?:\r\n|\r|\n)/i.exec(text) ?? [];
    this.#text = text.slice(line.length);
    this.#statedDelimiter = delimiter;
    this.#limits = limits;
  }

  arrange(shape: Shape | undefined): unknown {
    const isOneRecord = shape !== undefined && canBe(shape, 'object') && !canBe(shape, 'list');
    const record = isOneRecord ? shape : childShape(shape, '0');
    const found = findHeader(this.#text, this.#statedDelimiter, record);
    const { title, header, rows } = this.#read(found);
    const names = header.map(unguardFormula);
    const paths = names.map((name, column) => {
      // Spreadsheets save columns that once held something, with no name and no content.
      if (name.trim() === '' && rows.every((cells) => !cells[column])) return undefined;
      return record?.kind === 'any' || !record
        ? [safeKey(name)]
        : fieldPath(name.trim(), record, this.#limits, 'The CSV');
    });
    this.#bound(rows.length, paths.flat().length);
    if (record && names.length > 0) {
      requireHeader(names, paths, record);
      if (title) refuseDataAsTitle(title, paths, record);
      if (rows.length === 0) checkLoneHeader(names, paths, record, /[\r\n]/.test(this.#text));
    }

    const file = { hintsAtComma: found.delimiter === ';' };
    const numbers = paths.map((path) => {
      const cell = cellShape(record, path);
      return cell && holdsNumbers(cell) ? new NumberColumn(cell, file) : undefined;
    });
    for (const [column, number] of numbers.entries()) {
      if (number) for (const cells of rows) number.learn(unguardFormula(cells[column] ?? ''));
    }
    const build = fieldTree(names, paths, record);
    const repeated = repeatedBooleans(paths, record);
    const records = rows.map((cells) => {
      const values = numbers.map((number, column) => {
        const text = unguardFormula(cells[column] ?? '');
        return number ? number.read(text) : text;
      });
      for (const columns of repeated) markContradiction(values, columns);
      return build(values);
    });
    if (!isOneRecord) return records;
    if (records.length === 1) return records[0];
    throw invalidTable(`Expected one row below the header, received ${records.length}`);
  }

  /** The header, the rows below it, and the title row right above it. */
  #read({ delimiter, isSpaced, row: titles }: Header): { title?: Row; header: string[]; rows: string[][] } {
    const rows: string[][] = [];
    let title: Row | undefined;
    let header: string[] | undefined;
    let skipped = 0;
    eachRow(this.#text, { delimiter, isSpaced, firstLine: this.#statedDelimiter ? 2 : 1 }, (row) => {
      const { cells, line } = row;
      if (isEmptyRow(row)) {
        if (!header) title = undefined;
      } else if (skipped++ < titles) title = row;
      else if (!header) {
        if (cells.some((cell) => cell.includes('\0'))) {
          const fault = 'The CSV header holds NUL bytes, as UTF-16 does';
          throw new ErrResponse(400, `${fault}. Send UTF-8, or name its charset in Content-Type.`);
        }
        header = cells;
      } else if (cells.length > header.length) {
        const fault = `The CSV row on line ${line} has ${cells.length} cells, and the header has ${header.length}`;
        throw new ErrResponse(400, `${fault}. Put quotes around a cell that holds the delimiter.`);
      } else {
        // An array that grew by pushing holds room for 17 members, and a copy only for its own.
        this.#bound(rows.push(cells.slice()), header.length);
      }
    });
    return { title, header: header ?? [], rows };
  }

  /** Short rows are filled up, so a wide header over many of them would make far more than was sent. */
  #bound(rows: number, columns: number): void {
    if (rows * columns > this.#limits.body)
      throw pastLimit(this.#limits, 'body', 'The CSV, with its short rows filled up,');
  }
}
