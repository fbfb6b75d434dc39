import type { Cell } from '../../index.js';
import type { NumberFormat } from './number-formats.js';
import { damaged } from './refusals.js';
import { type SharedStrings, unescaped } from './strings.js';
import { isoCell, numberCell } from './values.js';

/** What the cells of a sheet refer to. */
export interface Lookups {
  readonly strings: SharedStrings;
  readonly formats: readonly NumberFormat[];
  readonly is1904: boolean;
}

/** A cell as the sheet's XML has it. */
export interface StoredCell {
  column: number;
  line: number;
  type: string;
  style: string | undefined;
  value: string | undefined;
  inline: string | undefined;
  hasFormula: boolean;
}

const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const INDEX = /^\d+$/;
const BOOLEANS = new Map(Object.entries({ 0: false, 1: true, false: false, true: true }));

/** The index of the column in a reference such as `C7`, or -1. */
export function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; at < reference.length; at++) {
    const letter = (reference.charCodeAt(at) | 0x20) - 0x60;
    if (letter < 1 || letter > 26) break;
    column = column * 26 + letter;
  }
  return column - 1;
}

function lettersOf(column: number): string {
  return (column >= 26 ? lettersOf(Math.floor(column / 26) - 1) : '') + String.fromCharCode(65 + (column % 26));
}

const nameOf = ({ column, line }: StoredCell): string => `${lettersOf(column)}${line}`;
const faulty = (cell: StoredCell, fault: string): Cell => ({ fault: `The cell ${nameOf(cell)} ${fault}` });
const noDate = (cell: StoredCell): Cell => faulty(cell, 'is formatted as a date, and holds no date that exists');

function broken(cell: StoredCell, fault: string): never {
  throw damaged(`the cell ${nameOf(cell)} ${fault}`);
}

/** Without its format, a date would pass for a number. Only the first one may be left out. */
function formatOf(cell: StoredCell, { formats }: Lookups): NumberFormat {
  const index = Number(cell.style ?? 0);
  return formats[index] ?? (index === 0 ? 0 : broken(cell, 'has a format that is missing'));
}

/** What a cell holds. A formula is never worked out: its stored result counts. */
export function readCell(cell: StoredCell, lookups: Lookups): Cell {
  const { type } = cell;
  if (cell.inline !== undefined) return cell.inline;
  if (cell.value !== undefined && (type === 'str' || type === 'inlineStr')) return unescaped(cell.value);
  const value = cell.value?.trim();
  if (!value && !cell.hasFormula) return type === 'e' ? faulty(cell, 'holds an error') : '';
  if (!value) {
    return faulty(cell, 'has a formula with no stored result. Open the workbook in a spreadsheet, and save it again');
  }
  switch (type) {
    case 'n': {
      const number = NUMBER.test(value) ? Number(value) : Number.NaN;
      if (!Number.isFinite(number)) return faulty(cell, 'is stored as a number, and holds none');
      const format = formatOf(cell, lookups);
      // A number that is stored this short has no noise, and in this range JavaScript writes it with no exponent.
      const size = Math.abs(number);
      if (format === 0 && value.length <= 15 && size >= 1e-6 && size < 1e15) return number;
      return numberCell(number, format, lookups.is1904) ?? noDate(cell);
    }
    case 's':
      return (INDEX.test(value) ? lookups.strings(Number(value)) : undefined) ?? broken(cell, 'has lost its text');
    case 'b':
      return BOOLEANS.get(value) ?? broken(cell, 'is neither true nor false');
    case 'd':
      return isoCell(value, formatOf(cell, lookups)) ?? noDate(cell);
    case 'e':
      return faulty(cell, `holds the error ${value.slice(0, 20).toWellFormed()}. Correct it, or clear it`);
    default:
      return broken(cell, 'is of an unknown type');
  }
}
