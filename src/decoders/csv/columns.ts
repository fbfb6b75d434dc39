import type { Shape } from '../../contract/shape.js';
import { childShape } from '../../shape/field-names.js';
import { alternatives } from '../../shape/shape.js';
import type { Column, FileHints } from './column.js';
import { DateColumn, dateFormOf } from './dates.js';
import { cellShape } from './header-checks.js';
import { holdsNumbers, NumberColumn } from './numbers.js';

const LETTERS = new Map(Object.entries({ y: 'true', t: 'true', n: 'false', f: 'false' }));

/** Databases and people write a boolean as one letter. */
const BOOLEANS: Column = {
  learn() {},
  read: (cell) => (cell.length < 4 && LETTERS.get(cell.trim().toLowerCase())) || cell,
  contradiction: () => undefined,
};

/** How the cells under a path are read, by what the record declares there. Undefined leaves them as text. */
export function columnFor(record: Shape | undefined, path: readonly string[], file: FileHints): Column | undefined {
  const shape = cellShape(record, path);
  if (!shape) return undefined;
  if (holdsNumbers(shape)) {
    // A union picks its branch by the text of the cells, so only a plain field of a plain record gets a number.
    const field = record?.kind === 'object' && path.length === 1 ? childShape(record, path[0] ?? '') : undefined;
    return new NumberColumn(shape, file, field?.kind === 'number' && !field.forgiving);
  }
  const form = dateFormOf(shape);
  if (form) return new DateColumn(form, file);
  const kinds = alternatives(shape);
  return kinds.length > 0 && kinds.every(({ kind }) => kind === 'boolean') ? BOOLEANS : undefined;
}
