import type { Limits } from '../contract/options.js';
import type { Shape } from '../contract/shape.js';
import { declaredAt, fieldPath } from '../decoders/form/field-path.js';
import type { Pair } from '../decoders/form/json-fields.js';
import type { Pairs } from '../decoders/form/pairs.js';
import { pastLimit } from '../errors/refusals.js';
import { alternatives, canBe, membersOf } from '../shape/shape.js';

/** `1,000` is one number with its thousands grouped: nobody writes the second member of a list as `000`. */
const GROUPED = /^\s*[+-]?[1-9]\d{0,2}(?=.*,0)(?:,\d{3})+\s*$/;

/** Whether no value of this shape is ever written with a comma. */
function hasNoComma({ kind, values, integer, format }: Shape): boolean {
  if (values) return values.every((value) => (kind === 'number' ? Number.isInteger(value) : !`${value}`.includes(',')));
  return kind === 'boolean' || kind === 'bigint' || integer === true || format === 'uuid';
}

function splitsAtCommas(declared: Shape): boolean {
  const values = alternatives(declared).flatMap((each) => (each.kind === 'list' ? membersOf(each) : each));
  return canBe(declared, 'list') && values.every(hasNoComma);
}

/** Makes `ids=1,2` into `ids=1&ids=2`, where the target declares a list whose members cannot hold a comma. */
export function splitCommaLists(pairs: Pairs, root: Shape | undefined, limits: Limits): Pairs {
  const split = pairs.flatMap((pair): Pairs => {
    const [name, value] = pair;
    if (typeof value !== 'string' || !value.includes(',') || GROUPED.test(value)) return [pair];
    const path = fieldPath(name, root, limits, 'The query');
    const declared = path.at(-1) === '' ? undefined : declaredAt(root, path);
    return declared && splitsAtCommas(declared) ? value.split(',').map((member): Pair => [name, member]) : [pair];
  });
  if (split.length > limits.fields) throw pastLimit(limits, 'fields', 'The query');
  return split;
}
