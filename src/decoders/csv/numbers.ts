import type { Shape } from '../../contract/shape.js';
import { quote } from '../../errors/err-response.js';
import { Unreadable } from '../../shape/scalars.js';
import { alternatives, canBe } from '../../shape/shape.js';

/** Digits with this decimal mark, and thousands marked by the other one, a space or an apostrophe. */
function style(decimal: string, group: string): RegExp {
  const grouped = `[1-9]\\d{0,2}(?:[${group} \\xA0\\u202F'’]\\d{2,3}){0,30}[${group} \\xA0\\u202F'’]\\d{3}`;
  return new RegExp(`^[+\\-−]?(?:${grouped}|\\d*)(?:[${decimal}]\\d+)?(?:[eE][+-]?\\d+)?$`);
}

const POINT = style('.', ',');
const COMMA = style(',', '.');

const withPoint = (text: string): string => text.replace('−', '-').replace(/[^\d.eE+-]/g, '');
const withComma = (text: string): string => withPoint(text.replaceAll('.', '').replace(',', '.'));

/** A spreadsheet shows a number of 12 digits or more as 4.00638E+12, and saves only the digits that it shows. */
function isRounded(text: string): boolean {
  const [, fraction = '', exponent] = /^[+\-−]?\d+(?:[.,](\d+))?E\+?(\d+)$/.exec(text) ?? [];
  return Number(exponent) >= 11 && fraction.length < Number(exponent);
}

export function holdsNumbers(shape: Shape): boolean {
  return !canBe(shape, 'string') && (canBe(shape, 'number') || canBe(shape, 'bigint'));
}

export function isNumber(text: string): boolean {
  return /\d/.test(text) && (POINT.test(text) || COMMA.test(text));
}

/** Learns from a column's cells which decimal mark it uses, and rewrites each as a plain decimal. */
export class NumberColumn {
  readonly #file: { hintsAtComma: boolean };
  readonly #holdsIntegers: boolean;
  #sawPoint = false;
  #sawComma = false;

  /** The columns of one file share `file`: a decimal comma in one casts doubt on `1.234` in the others. */
  constructor(shape: Shape, file: { hintsAtComma: boolean }) {
    this.#holdsIntegers = alternatives(shape).every((each) => each.kind !== 'number' || each.integer);
    this.#file = file;
  }

  learn(cell: string): void {
    const text = cell.trim();
    const [point, comma] = [POINT.test(text), COMMA.test(text)];
    if (point && !comma) this.#sawPoint = true;
    if (comma && !point) {
      this.#sawComma = true;
      this.#file.hintsAtComma = true;
    }
  }

  read(cell: string): string | Unreadable {
    const text = cell.trim();
    if (this.#holdsIntegers && isRounded(text)) {
      return new Unreadable(
        `${quote(text)} has been rounded by a spreadsheet, and its last digits are lost. Format the column as text, or as a number without decimals, and save it again`,
      );
    }
    const [point, comma] = [POINT.test(text), COMMA.test(text)];
    if (point !== comma) return point ? withPoint(text) : withComma(text);
    if (!point) return cell;
    if (!/[.,]/.test(text)) return withPoint(text);
    if (this.#sawPoint !== this.#sawComma) return this.#sawPoint ? withPoint(text) : withComma(text);
    // Where nothing hints at a decimal comma, a point means what it does in every other format.
    if (!text.includes(',') && !this.#file.hintsAtComma) return withPoint(text);
    return new Unreadable(
      `${quote(text)} is ambiguous: it reads two ways, as ${withPoint(text)} or ${withComma(text)}, and its column does not settle which`,
    );
  }
}
