import type { Shape } from '../../contract/shape.js';
import { settledType } from '../../shape/conversions.js';
import { ANY, alternatives, isNever } from '../../shape/shape.js';
import { MOST_FIELDS, readFields } from '../generated.js';
import { isInternalKey } from '../model-internals.js';
import { isRequired } from '../returns/cut.js';
import { LONG_PAYLOAD } from '../runs.js';
import { LONGEST_KEY } from './scratch.js';

const IS_SPECIAL = "typeof v.render === 'function' || typeof v.toJSON === 'function' || typeof v.then === 'function'";
/** Conditions under which `v` is left to the walk. They are `isOrdinary`, spelled out so that V8 can see each use. */
export const NO_PLAIN_LIST: string = `!Array.isArray(v) || ${IS_SPECIAL}`;
export const NO_PLAIN_OBJECT: string = `typeof v !== 'object' || v === null || v.constructor !== Object || ${IS_SPECIAL} || Symbol.iterator in v`;

/** Code that writes a fixed ASCII text, four bytes at a time. The text reaches it only as numbers. */
function put(text: string): string {
  const padded = Buffer.from(`${text}   `, 'latin1');
  let code = '';
  for (let at = 0; at < text.length; at += 4) code += `view.setInt32(at + ${at}, ${padded.readInt32LE(at)}, true);`;
  return `${code} at += ${text.length};`;
}

function putKey(name: string): string {
  const key = `${JSON.stringify(name)}:`;
  return /^[ -~]*$/.test(key) ? put(key) : `at = raw(${JSON.stringify(key)}, at);`;
}

/** Whether an object's JSON can be written field by field. JavaScript puts keys that are numbers first. */
export function isSimple({ kind, fields, member }: Shape): boolean {
  const isOrdinary = (name: string): boolean =>
    name.length < LONGEST_KEY && !/^\d+$/.test(name) && !isInternalKey(name);
  return kind === 'object' && !member && !!fields && fields.size <= MOST_FIELDS && [...fields.keys()].every(isOrdinary);
}

/** The source of the functions that write a shape. A field's name reaches it only as an escaped literal. */
export class Program {
  readonly functions: string[] = [];
  /** The shapes that the code hands to `other`, by their number. */
  readonly others: Shape[] = [];
  readonly #known = new Map<Shape, string>();
  readonly #needsRequired: boolean;

  constructor(needsRequired: boolean) {
    this.#needsRequired = needsRequired;
  }

  /** A statement that writes the variable `name`. */
  write(shape: Shape, name: string): string {
    const branches = alternatives(shape);
    const [only] = branches;
    const other = `other(${this.others.push(shape) - 1}, ${name}, at)`;
    const type = settledType(shape);
    if (type) return `at = typeof ${name} === '${type}' ? ${type}(${name}, at) : ${other};`;
    const isList = only?.kind === 'list' && !only.tuple?.length;
    if (!only || branches.length > 1 || !(isList || isSimple(only))) return `at = ${other};`;
    let called = this.#known.get(only);
    if (!called) {
      called = `write${this.#known.size}`;
      this.#known.set(only, called);
      const fallback = `return other(${this.others.push(only) - 1}, v, at);`;
      const body = isList ? this.#list(only.member ?? ANY, fallback) : this.#object(only, fallback);
      // The depth ends a cycle in data whose shape is recursive.
      this.functions.push(`function ${called}(v, at, depth) { if (++depth > 30) ${fallback} ${body} }`);
    }
    return `at = ${called}(${name}, at, depth);`;
  }

  #list(member: Shape, fallback: string): string {
    return `if (${NO_PLAIN_LIST}) ${fallback}
      if (v.length > ${LONG_PAYLOAD}) throw new RangeError('The list is long.');
      bytes[at++] = 0x5b;
      for (let index = 0; index < v.length; index++) {
        const member = v[index];
        at = room(at);
        if (index > 0) bytes[at++] = 0x2c;
        ${this.write(member, 'member')}
      }
      bytes[at] = 0x5d;
      return at + 1;`;
  }

  #object(object: Shape, fallback: string): string {
    const fields = [...(object.fields ?? [])].filter(([, { shape }]) => !isNever(shape));
    const names = fields.map(([name]) => name);
    const parts = fields.map(
      ([name, field], index) => `if (f${index} !== undefined) {
        at = room(at);
        bytes[at++] = mark;
        mark = 0x2c;
        ${putKey(name)}
        ${this.write(field.shape, `f${index}`)}
      }${this.#needsRequired && isRequired(field) ? " else throw new TypeError('A field is missing.');" : ''}`,
    );
    return `if (${NO_PLAIN_OBJECT}) ${fallback}
      ${readFields(names, 'skip(key, v[key]);')}
      let mark = 0x7b;
      ${parts.join('\n')}
      if (mark === 0x7b) bytes[at++] = mark;
      bytes[at] = 0x7d;
      return at + 1;`;
  }
}
