// Reads the cells of a table straight from a payload, by code that is generated for a route's `returns`. As the JSON
// writer does, it takes only short data in which no hook would run, and so gives what the walk, the cut and the table would.

import type { OutputCell } from '../../contract/output-table.js';
import type { Shape } from '../../contract/shape.js';
import { settledType } from '../../shape/conversions.js';
import { alternatives, isNever } from '../../shape/shape.js';
import { isDate } from '../../values/built-ins.js';
import { isObject } from '../../values/data.js';
import { LongDecimal } from '../../values/long-decimal.js';
import { perObject } from '../../values/per-object.js';
import { generated, readFields } from '../generated.js';
import { isRequired } from '../returns/cut.js';
import type { Declared } from '../returns/returns.js';
import { LONG_PAYLOAD } from '../runs.js';
import { cutPlain, isOrdinary, skip } from './plain.js';
import { isSimple, NO_PLAIN_LIST, NO_PLAIN_OBJECT } from './program.js';
import { GIVE_UP } from './scratch.js';

/** This also ends a recursive shape. */
const MOST_PARTS = 200;

/** `widths` has the number of cells for each declared column, and is raised where a list has more members. */
type ReadRow = (record: unknown, widths: number[], size: number) => OutputCell[];

const only = (shape: Shape): Shape | undefined =>
  alternatives(shape).length === 1 ? alternatives(shape)[0] : undefined;

/** The code that reads one record. It throws for a shape that has more than scalars, their lists and plain objects. */
class RowProgram {
  /** The declared columns, in order. */
  readonly columns: string[] = [];
  /** For each of them 1, or 0 for a list, whose width only the data can tell. */
  readonly widths: number[] = [];
  readonly scalars: Shape[] = [];
  readonly #needsRequired: boolean;
  #parts = 0;

  constructor(needsRequired: boolean) {
    this.#needsRequired = needsRequired;
  }

  /** Reads the object `v`, where an absent one leaves its cells empty. */
  object(shape: Shape | undefined, prefix: string): string {
    const fields = [...(shape?.fields ?? [])];
    if (!shape || !isSimple(shape) || fields.length === 0) throw GIVE_UP;
    const parts = fields.map(([name, field], at) => {
      if (name.includes('.') || isNever(field.shape) || ++this.#parts > MOST_PARTS) throw GIVE_UP;
      const check = this.#needsRequired && isRequired(field) ? `if (v && f${at} === undefined) throw GIVE_UP;` : '';
      return `${check} value = f${at}; { const v = value; ${this.#field(field.shape, prefix + name)} }`;
    });
    return `if (v !== undefined && v !== null && (${NO_PLAIN_OBJECT})) throw GIVE_UP;
      ${readFields(
        fields.map(([name]) => name),
        'skip(key, v[key]);',
      )}
      ${parts.join('\n')}`;
  }

  #field(shape: Shape, column: string): string {
    const { kind, member, tuple } = only(shape) ?? {};
    if (kind === 'object') return this.object(only(shape), `${column}.`);
    const slot = this.columns.push(column) - 1;
    this.widths.push(kind === 'list' ? 0 : 1);
    if (kind !== 'list') return `cells[at++] = v === undefined ? '' : ${this.#scalar(shape, 'v')};`;
    if (!member || tuple?.length) throw GIVE_UP;
    return `if (v !== undefined && v !== null && (${NO_PLAIN_LIST})) throw GIVE_UP;
      const length = v ? v.length : 0;
      const width = widths[${slot}];
      if (length > ${LONG_PAYLOAD}) throw GIVE_UP;
      if (length > width) widths[${slot}] = length;
      for (let index = 0; index < (width || 1); index++) {
        const member = index < length ? v[index] : null;
        cells[at++] = ${this.#scalar(member, 'member')};
      }`;
  }

  #scalar(shape: Shape, name: string): string {
    if (alternatives(shape).some(({ kind }) => /object|list|file|any/.test(kind))) throw GIVE_UP;
    const other = `other(${this.scalars.push(shape) - 1}, ${name})`;
    const type = settledType(shape);
    const isSettled = type === 'number' ? `Number.isFinite(${name})` : `typeof ${name} === '${type}'`;
    return type ? `${isSettled} ? ${name} : ${other}` : other;
  }
}

function cellOf(data: unknown): unknown {
  if (isDate(data)) return data.toJSON() ?? '';
  if (isObject(data) && !(data instanceof LongDecimal)) throw GIVE_UP;
  return data === null || (typeof data === 'number' && !Number.isFinite(data)) ? '' : data;
}

const readerOf = perObject(
  ({ shape, needsRequired }: Declared): { program?: RowProgram; read?: ReadRow | undefined } => {
    const { kind, member, tuple } = only(shape) ?? {};
    if (kind !== 'list' || !member || tuple?.length) return {};
    const program = new RowProgram(needsRequired);
    const other = (index: number, value: unknown): unknown =>
      value === null ? '' : cellOf(cutPlain(program.scalars[index] as Shape, value, needsRequired));
    try {
      const code = `return (v, widths, size) => {
      if (!v) throw GIVE_UP;
      const cells = new Array(size);
      let at = 0, value;
      ${program.object(only(member), '')}
      return cells;
    };`;
      return { program, read: generated(code, { GIVE_UP, skip, other }) };
    } catch {
      return {};
    }
  },
);

const sizeOf = (widths: readonly number[]): number => widths.reduce((sum, width) => sum + (width || 1), 0);

/** A list of records as rows of cells, or undefined where the payload has to be walked and cut first. */
export function declaredRows(
  declared: Declared,
  list: object,
): { columns: string[]; rows: OutputCell[][] } | undefined {
  const { program, read } = readerOf(declared);
  if (!program || !read || !Array.isArray(list) || !isOrdinary(list, 0)) return undefined;
  const widths = [...program.widths];
  try {
    // The first record mostly shows how wide the lists are. Where a later one has more, all are read once more.
    if (list.length > 0) read(list[0], widths, 0);
    for (let tries = 0; tries < 2; tries++) {
      const [size, earlier] = [sizeOf(widths), widths.join()];
      if (size * list.length > LONG_PAYLOAD) return undefined;
      const rows: OutputCell[][] = [];
      // Lists that keep growing must not make this long.
      for (let at = 0, cells = 0; at < list.length; at++) {
        const row = read(list[at], widths, size);
        cells += row.length;
        if (cells > LONG_PAYLOAD) return undefined;
        rows.push(row);
      }
      if (widths.join() !== earlier) continue;
      const columns = program.columns.flatMap((column, slot) =>
        program.widths[slot] || !widths[slot]
          ? column
          : Array.from({ length: widths[slot] as number }, (_, at) => `${column}.${at}`),
      );
      return { columns, rows };
    }
  } catch {
    // The general way words any fault.
  }
  return undefined;
}
