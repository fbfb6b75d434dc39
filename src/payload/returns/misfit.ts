import { isDate } from '../../contract/built-ins.js';
import type { Shape } from '../../contract/shape.js';
import { alternatives, isNever, isNullable, memberAt } from '../../shape/shape.js';
import { fieldOf, hasFields, isAmong, kindOf, otherKeys } from './parts.js';

/** A place where data is not what its shape declares. */
export class Misfit {
  readonly path: (string | number)[] = [];

  constructor(readonly message: string) {}

  under(key: string | number): this {
    this.path.unshift(key);
    return this;
  }

  toString(): string {
    return this.path.length > 0 ? `${this.path.join('.')}: ${this.message}` : this.message;
  }
}

export function wrongKind(shape: Shape, data: unknown): Misfit {
  const kinds = new Set(alternatives(shape).map(({ kind }) => kind));
  return new Misfit(`Expected ${[...kinds].join(' or ') || 'nothing'}, received ${kindOf(data)}`);
}

/** The walk has made text of a Date, and a file's name, type and size of a file. */
export function hasKind({ kind }: Shape, data: unknown): boolean {
  if (kind === 'list') return Array.isArray(data);
  if (kind === 'object' || kind === 'file') return hasFields(data);
  if (kind === 'date') return typeof data === 'string' && !Number.isNaN(Date.parse(data));
  return kind === 'any' || typeof data === kind || (kind === 'bigint' && Number.isInteger(data));
}

function inObject(shape: Shape, data: Record<string, unknown>): Misfit | undefined {
  // What is missing or is the wrong literal rules out a branch before anything below it is looked at.
  for (const [name, field] of shape.fields ?? []) {
    const value = fieldOf(data, name);
    if (value === undefined && field.required && !isNever(field.shape)) return new Misfit('Required').under(name);
    const found = value === undefined || typeof value === 'object' ? undefined : inPart(field.shape, value);
    if (found) return found.under(name);
  }
  for (const [name, value] of Object.entries(data)) {
    const declared = shape.fields?.get(name)?.shape ?? otherKeys(shape)(name);
    const found = declared && value !== undefined ? inPart(declared, value) : undefined;
    if (found) return found.under(name);
  }
  return undefined;
}

const inPart = (shape: Shape, data: unknown): Misfit | undefined => (isNever(shape) ? undefined : misfit(shape, data));

function inBranch(shape: Shape, data: unknown): Misfit | undefined {
  if (shape.values && !isAmong(shape.values, data)) return new Misfit('Expected one of the declared values');
  if (shape.kind === 'object') return inObject(shape, data as Record<string, unknown>);
  if (shape.kind !== 'list') return undefined;
  for (const [index, member] of (data as unknown[]).entries()) {
    const found = inPart(memberAt(shape, index), member);
    if (found) return found.under(index);
  }
  return undefined;
}

/** The first place where data has the wrong type or literal, or lacks a required field. What is cut does not count. */
export function misfit(shape: Shape, data: unknown): Misfit | undefined {
  if (isDate(data)) return misfit(shape, data.toJSON());
  if ((data === null || data === undefined) && isNullable(shape)) return undefined;
  let first: Misfit | undefined;
  for (const branch of alternatives(shape)) {
    if (!hasKind(branch, data)) continue;
    const found = inBranch(branch, data);
    if (!found) return undefined;
    first ??= found;
  }
  return first ?? wrongKind(shape, data);
}
