import { type Fields, isPlainObject, isRecord, perObject } from '../contract/data.js';
import { safeKey } from '../errors/refusals.js';
import type { ClassShape } from '../shape/class-shape.js';
import { ANY } from '../shape/shape.js';

/** Puts back one field of an instance that was filled in place. */
export type Undo = () => void;

/**
 * Builds the value for data that has been checked. An object with declared fields is filled into `current` where
 * there is one; lists and open records are replaced. With `undo`, `current` is the caller's own instance.
 */
export function fill(data: unknown, shape: ClassShape, current: unknown, undo?: Undo[]): unknown {
  if (shape.kind === 'list' && Array.isArray(data)) {
    const members = data.map((member) => fill(member, shape.member ?? ANY, undefined));
    return shape.create ? new Set(members) : members;
  }
  if (!shape.create || !isPlainObject(data)) return data;
  if (!shape.fields) {
    const entries = Object.keys(data).map((key) => [safeKey(key), fill(data[key], shape.member ?? ANY, undefined)]);
    return shape.create() instanceof Map ? new Map(entries as [string, unknown][]) : Object.fromEntries(entries);
  }
  const object = (isRecord(current) ? current : shape.create()) as Fields;
  for (const [name, { own }] of shape.fields) {
    if (own.kind === 'null' || !Object.hasOwn(data, name) || data[name] === undefined) continue;
    const before = object[name];
    undo?.push(() => {
      object[name] = before;
    });
    const inner = own.fields ? fillable(before, shape, name, undo !== undefined) : before;
    object[name] = fill(data[name], own, inner, undo);
  }
  return object;
}

/** A default may be one object that every instance shares, and a request must not write to that. */
function fillable(value: unknown, owner: ClassShape, name: string, isPatch: boolean): unknown {
  if (!isRecord(value)) return value;
  const probe = probeOf(owner);
  const mayBeShared = probe[name] === value || (!isPatch && (isPlainObject(value) || !probe[name]));
  return mayBeShared || Object.isFrozen(value) ? copyOf(value, new Map()) : value;
}

/** An instance that is patched may be of a class that needs arguments. */
const probeOf = perObject((owner: ClassShape): Fields => {
  try {
    return owner.create?.() as Fields;
  } catch {
    return {};
  }
});

function copyOf(value: Fields, copies: Map<Fields, Fields>): Fields {
  const copy: Fields = Object.create(Object.getPrototypeOf(value));
  copies.set(value, copy);
  for (const [key, child] of Object.entries(value)) {
    const hasFields = isRecord(child) && Object.keys(child).length > 0 && !ArrayBuffer.isView(child);
    copy[key] = hasFields ? (copies.get(child) ?? copyOf(child, copies)) : child;
  }
  return copy;
}
