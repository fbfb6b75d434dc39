import { guardFormula } from '../../content-type/formula-guard.js';
import type { Options } from '../../contract/options.js';
import type { OutputCell, OutputColumn, OutputTable } from '../../contract/output-table.js';
import type { ItemWriter, Responder, ResponderContext } from '../../contract/responder.js';
import { declaredRows } from '../../payload/direct/rows.js';
import { boolean, bytes, FAILED, marking, number, plain, raw, room, written } from '../../payload/direct/scratch.js';
import type { Declared } from '../../payload/returns/returns.js';
import { RUN } from '../../payload/runs.js';
import type { MaybePromise } from '../../scheduling/maybe-promise.js';
import { inSlices, type Steps } from '../../scheduling/slices.js';
import { isRecord } from '../../values/data.js';
import { decline } from '../../values/decline.js';
import { LongDecimal } from '../../values/long-decimal.js';
import { LongText } from '../long-text.js';
import { describeColumns } from './describe.js';
import { tableOfRecords } from './table.js';

/** Semicolons and tabs are always quoted: a spreadsheet in another locale would split the cell there, guard and all. */
const SPLITS = /[",;\t\r\n]|^sep=/i;
const SPLITS_OR_PIPE = /[",;|\t\r\n]|^sep=/i;
/** Between semicolons, a reader cannot tell this from a whole number with grouped thousands. */
const LIKE_THOUSANDS = /^-?[1-9]\d{0,2}\.\d{3}$/;
const DECIMAL = /^-?\d+\.\d+$/;

function textCell(text: string, splits: RegExp): string {
  const safe = guardFormula(text);
  return splits.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

const MAY_SPLIT = marking((character) => character === '=' || SPLITS_OR_PIPE.test(character));
const MAY_BEGIN_FORMULA = marking((character) => guardFormula(`${character}=`) !== `${character}=`);

/** Writes what `textCell` gives. Most text stays as it is, which shows while it is copied. */
function writeText(text: string, splits: RegExp, at: number): number {
  if (text.length === 0) return at;
  const first = text.charCodeAt(0);
  const end = first < 0x80 && MAY_BEGIN_FORMULA[first] === 1 ? FAILED : plain(text, at, MAY_SPLIT);
  return end === FAILED ? raw(textCell(text, splits), at) : end;
}

/** Writes the lines of one table. */
function linesOf(table: OutputTable, { delimiter, decimal, bom }: Options['csv']) {
  const { columns } = table;
  const splits = delimiter === '|' ? SPLITS_OR_PIPE : SPLITS;
  const mark = delimiter.charCodeAt(0);
  const keepsNumbers = decimal ? decimal !== ',' : delimiter !== ';';
  const numberCell = (text: string): string => {
    if (keepsNumbers || !text.includes('.')) return text;
    if (decimal !== ',') return LIKE_THOUSANDS.test(text) ? `${text}0` : text;
    // A file of one column does not show its delimiter, so a reader would take a bare comma for it.
    return delimiter === ',' || columns.length === 1 ? `"${text.replace('.', ',')}"` : text.replace('.', ',');
  };
  // The first row of a stream may add columns, so they are described no sooner than they are written.
  let described: OutputColumn[] | undefined;
  const describe = (): OutputColumn[] => (described ??= table.describe());
  const writeCell = (cell: OutputCell | LongDecimal, column: OutputColumn, at: number): number => {
    if (typeof cell === 'string') {
      // A declared decimal is read by the rules for numbers, so it is written by them.
      return column.format === 'decimal' && DECIMAL.test(cell)
        ? raw(numberCell(cell), at)
        : writeText(cell, splits, at);
    }
    if (typeof cell === 'number') return keepsNumbers ? number(cell, at) : raw(numberCell(String(cell)), at);
    if (typeof cell === 'boolean') return boolean(cell, at);
    return raw(cell instanceof LongDecimal ? numberCell(String(cell)) : String(cell), at);
  };
  const writeRows = (records: readonly unknown[], start: number): number => {
    const out = bytes;
    let at = start;
    for (const record of records) {
      const cells = table.row(record);
      const all = describe();
      for (let place = 0; place < cells.length; place++) {
        if (place > 0) out[at++] = mark;
        at = room(writeCell(cells[place] as OutputCell, all[place] as OutputColumn, at));
      }
      at = room(raw(cells.length < 2 && (cells[0] ?? '') === '' ? '""\r\n' : '\r\n', at));
    }
    return at;
  };
  return {
    // A reader finds the delimiter in the header, so no other may stand bare in it.
    header: (): string =>
      `${bom ? '\uFEFF' : ''}${describe()
        .map(({ heading }) => textCell(heading, SPLITS_OR_PIPE))
        .join(delimiter)}\r\n`,
    rows: (records: readonly unknown[]): string => written(writeRows, records),
  };
}

function* textOf(table: OutputTable, records: readonly unknown[], options: Options['csv']): Steps<string | Uint8Array> {
  const { header, rows } = linesOf(table, options);
  const text = new LongText();
  const run = Math.ceil(RUN / table.columns.length);
  for (let from = 0; from < records.length; from += run) {
    if (from > 0) yield;
    text.add(rows(records.slice(from, from + run)));
  }
  return yield* text.whole(header());
}

function* csvOf(
  records: readonly unknown[],
  { shape, options: { csv } }: ResponderContext,
): Steps<string | Uint8Array> {
  const table = yield* tableOfRecords({ shape, titles: csv.titles }, records);
  return table.columns.length === 0 ? '' : yield* textOf(table, records, csv);
}

/** Writes a payload whose cells can be read without a walk and a cut, and gives undefined for any other. */
export function directCsv(
  payload: object,
  declared: Declared,
  csv: Options['csv'],
): MaybePromise<string | Uint8Array> | undefined {
  const found = declaredRows(declared, payload);
  if (!found) return undefined;
  const { columns, rows } = found;
  const describe = (): OutputColumn[] => describeColumns(columns, declared.shape, csv.titles);
  return inSlices(textOf({ columns, describe, row: (cells) => cells as OutputCell[], isFixed: true }, rows, csv));
}

/** Writes a record or a list of records, with nested fields as `author.name`. */
export const csvResponder: Responder = (value, ctx) => {
  const records: unknown[] = Array.isArray(value) ? [...value] : [value];
  return records.every(isRecord) ? inSlices(csvOf(records, ctx)) : decline;
};

csvResponder.items = (ctx): ItemWriter => {
  const table = ctx.table();
  const { header, rows } = linesOf(table, ctx.options.csv);
  return {
    start: table.isFixed ? header() : '',
    get end() {
      return table.isFixed || table.columns.length === 0 ? '' : header();
    },
    item(data) {
      const hasHeader = table.isFixed;
      const line = rows([data]);
      return hasHeader ? line : header() + line;
    },
    takes: isRecord,
  };
};
