import { memoize } from '../../content-type/memoize.js';
import type { OutputColumn } from '../../contract/output-table.js';
import type { Shape } from '../../contract/shape.js';
import { fieldsTitled } from '../../shape/field-names.js';
import { alternatives } from '../../shape/shape.js';
import { perObject } from '../../values/per-object.js';

/** What is declared for a column such as `author.born`. A field's own name may hold dots too. */
function declaredFor(column: string, shapes: readonly Shape[]): readonly Shape[] {
  const steps = column.split('.');
  const found = shapes.flatMap(({ fields, tuple, member }) => {
    const named = steps.findLastIndex((_, at) => fields?.has(steps.slice(0, at + 1).join('.')));
    const length = Math.max(named, 0) + 1;
    const key = steps.slice(0, length).join('.');
    const inner = fields?.get(key)?.shape ?? tuple?.[Number(key)] ?? member;
    if (!inner) return [];
    return length === steps.length
      ? alternatives(inner)
      : declaredFor(steps.slice(length).join('.'), alternatives(inner));
  });
  return [...new Set(found)];
}

/** The shape that holds a field's names. Those of a union's branches name the branches, unless null is all that it adds. */
function named(shape: Shape): Shape {
  const [only, other] = alternatives(shape);
  return shape.title === undefined && !shape.columns && only && !other ? only : shape;
}

/** What a reader may take a heading for: all of it, or what stands before a nested name or a unit, however it is spelled. */
function readings(heading: string): string[] {
  return [heading, heading.split(/[.[(]/, 1)[0] ?? ''].map((text) => text.replace(/[^\p{L}\p{N}]/gu, '').toLowerCase());
}

/** Heads each column with its field's title, unless a reader could then take it for another, and fill the wrong field. */
function titled(columns: readonly string[], records: readonly Shape[]): string[] {
  const fields = records.flatMap(({ fields = [] }) =>
    Array.from(fields, ([key, { shape }]) => ({ ...named(shape), key })),
  );
  const owners = new Map<string, Set<string>>();
  const claim = (key: string, name: string, count?: number): void => {
    for (const reading of readings(name).slice(0, count))
      owners.set(reading, (owners.get(reading) ?? new Set()).add(key));
  };
  for (const column of columns) claim(column, column);
  for (const { key, title = key, columns = [] } of fields)
    for (const name of [key, title, ...columns]) claim(key, name, 1);
  return columns.map((column) => {
    const [title, ...others] = new Set(fields.filter(({ key }) => key === column).map((field) => field.title));
    if (title === undefined || others.length > 0) return column;
    const rivals = [title, column].flatMap(readings).flatMap((reading) => [...(owners.get(reading) ?? [])]);
    const read = records.flatMap((record) => fieldsTitled(record, title));
    return read.length > 0 && [...read, ...rivals].every((key) => key === column) ? title : column;
  });
}

/** The records that a shape declares, by themselves or in a list, and what it says of a column of theirs. */
const tableOf = perObject((shape: Shape) => {
  const records = alternatives(shape).flatMap((each) =>
    each.kind === 'list' ? [...(each.tuple ?? []), ...(each.member ? [each.member] : [])].flatMap(alternatives) : each,
  );
  const describe = memoize((column): Omit<OutputColumn, 'heading'> => {
    const shapes = declaredFor(column, records);
    const [format, ...others] = new Set(
      shapes.filter(({ kind }) => kind === 'string' || kind === 'any').map((each) => each.format),
    );
    return { shapes, format: others.length > 0 ? undefined : format };
  });
  return { records, describe };
});

/** Describes the columns of a table. `shape` declares a record or a list of them. */
export function describeColumns(columns: readonly string[], shape: Shape | undefined, titles = false): OutputColumn[] {
  if (!shape) return columns.map((heading) => ({ heading, shapes: [], format: undefined }));
  const { records, describe } = tableOf(shape);
  const headings = titles ? titled(columns, records) : columns;
  return columns.map((column, at) => {
    const { shapes, format } = describe(column);
    return { heading: headings[at] as string, shapes: [...shapes], format };
  });
}
