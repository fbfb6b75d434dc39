import type { Dialect } from '../contract/decoder.js';
import type { Scalar, Shape } from '../contract/shape.js';
import { sentAsJson } from '../decoders/form/json-fields.js';
import { quote } from '../errors/err-response.js';
import { type Finding, finding, wrongType } from '../errors/findings.js';
import { safeKey } from '../errors/refusals.js';
import { Chooser } from '../shape/choose.js';
import { looseMatches } from '../shape/field-names.js';
import { AS_TEXT } from '../shape/readings.js';
import { readScalar, textBehind, Unreadable } from '../shape/scalars.js';
import { ANY, alternatives, canBe, isNullable, memberAt } from '../shape/shape.js';
import { isError } from '../values/built-ins.js';
import { type Fields, isPlainObject } from '../values/data.js';
import { setField } from '../values/small-objects.js';
import { convertTyped, refuseOpaque } from './convert-typed.js';
import { after, Descent, type Work } from './descent.js';
import { CSV } from './dialects/csv.js';
import { FORM } from './dialects/form.js';
import { type DialectRules, type GapRules, TEXT } from './dialects/text.js';
import { XML } from './dialects/xml.js';
import { Issues } from './issues.js';

const DIALECTS: Record<Dialect, DialectRules> = { text: TEXT, form: FORM, xml: XML, csv: CSV };

/** A walk counts a record's first fields as one value, so only this many may go uncounted between its pauses. */
const MOST_AT_ONCE = 16;

const repeated = (received: number | string): Finding =>
  finding('repeated_field', `Expected one value, received ${received}`);

/** Starts the walk that converts text by the types that a target declares. What cannot be converted is noted, and left. */
export function convertText(
  value: unknown,
  shape: Shape,
  dialect: Dialect | DialectRules,
  gaps: GapRules,
  issues: Issues,
): unknown {
  const rules = typeof dialect === 'object' ? dialect : (DIALECTS[dialect] ?? TEXT);
  return new TextConverter(rules, gaps, issues, new Chooser(AS_TEXT)).convert(value, shape, false);
}

class TextConverter {
  readonly #rules: DialectRules;
  readonly #gaps: GapRules;
  readonly #issues: Issues;
  readonly #chooser: Chooser;

  constructor(rules: DialectRules, gaps: GapRules, issues: Issues, chooser: Chooser) {
    this.#rules = rules;
    this.#gaps = gaps;
    this.#issues = issues;
    this.#chooser = chooser;
  }

  /** Gives undefined for a value that counts as missing. */
  convert(value: unknown, declared: Shape, optional: boolean): unknown {
    if (declared.forgiving) {
      const unheard = new TextConverter(this.#rules, this.#gaps, new Issues(), this.#chooser);
      return unheard.convert(value, declared.options?.[0] ?? ANY, optional);
    }
    if (value === null || value === undefined) return value;
    if (typeof value === 'object') {
      const sent = sentAsJson(value);
      // Another branch of a union declared the field as JSON, and the chosen one does not.
      if (sent !== undefined && declared.kind === 'any') return sent;
      if (isError(value)) return this.#unreadable(value, declared);
      if (sent !== undefined) return this.#json(value, declared);
    }
    if (declared.kind === 'any') return this.#undeclared(value);
    const isEmpty =
      typeof value === 'string'
        ? value === '' || (!canBe(declared, 'string') && value.trim() === '')
        : (optional || isNullable(declared)) && this.#rules.isLeftOut?.(value);
    if (isEmpty) return this.#empty(declared, optional);
    if (declared.kind !== 'union') return this.#branch(value, declared, declared, optional);
    return after(this.#chooser.chooseInSteps(value, declared), (shape = ANY) =>
      this.#branch(value, shape, declared, optional),
    );
  }

  #branch(value: unknown, shape: Shape, declared: Shape, optional: boolean): unknown {
    if (shape.kind === 'any') return this.#undeclared(value);
    if (shape.kind === 'null') return value;
    if (shape.kind === 'list') return this.#list(value, shape);
    if (Array.isArray(value)) return this.#repeated(value, shape, optional);
    if (shape.kind === 'object') return this.#object(value, shape, declared);
    if (typeof value === 'string') {
      const scalar = this.#scalar(value, shape);
      return scalar instanceof Unreadable ? this.#refuse(scalar, value) : scalar;
    }
    const text = this.#rules.textOf?.(value);
    if (text !== undefined) return this.convert(text, declared, optional);
    // A schema that coerces would make "[object Object]" or true of these.
    if (shape.kind === 'file' || !(isPlainObject(value) || value instanceof Blob)) return value;
    return this.#refuse(wrongType(shape.kind, value instanceof Blob ? 'a file' : 'nested fields'), value);
  }

  /** Most values are text that reads as its declared kind. No rule in `convert` bears on those. Any other gives undefined. */
  #plain(value: unknown, shape: Shape): unknown {
    if (typeof value !== 'string' || value === '') return undefined;
    const { kind } = shape;
    if (kind === 'string') return value;
    const scalar = kind === 'number' || kind === 'boolean' ? this.#scalar(value, shape) : undefined;
    return typeof scalar === 'object' ? undefined : scalar;
  }

  #child(value: unknown, shape: Shape, optional: boolean): unknown {
    return (
      this.#plain(value, shape) ??
      (!optional && this.#rules.isConverted?.(value, shape) ? value : this.convert(value, shape, optional))
    );
  }

  #scalar(text: string, shape: Shape): unknown {
    const { scalarOf } = this.#rules;
    return scalarOf ? scalarOf(text, shape) : readScalar(text, shape.kind as Scalar, shape.integer);
  }

  #refuse(found: Finding, value: unknown): unknown {
    this.#issues.add(found);
    return value;
  }

  /** A field that is sent once gives a list of one, also where it holds JSON. */
  #json(value: object, declared: Shape): unknown {
    const isMember = !Array.isArray(value) && !canBe(declared, 'object');
    return convertTyped(isMember ? [value] : value, declared, this.#issues);
  }

  #unreadable(fault: Error, declared: Shape): unknown {
    const text = textBehind(fault);
    const shape = text === undefined ? undefined : (this.#chooser.choose(text, declared) ?? ANY);
    if (shape?.kind === 'string' || shape?.kind === 'any') return text;
    if (shape?.kind === 'list') return this.#list(fault, shape);
    return this.#refuse(fault instanceof Unreadable ? fault : finding('invalid', fault.message), undefined);
  }

  #undeclared(value: unknown): unknown {
    if (!this.#rules.searchesUndeclared || !(Array.isArray(value) || isPlainObject(value))) return value;
    return new Descent(value, {
      visit: (child) => (typeof child === 'object' ? this.convert(child, ANY, true) : child),
      keep: (converted, key) => {
        (value as Fields)[key] = converted;
      },
      finish: () => value,
    });
  }

  #empty(declared: Shape, optional: boolean): unknown {
    const { hasCells } = this.#rules;
    const takesEmptyText = (shape: Shape): boolean =>
      shape.kind === 'any' ||
      (shape.kind === 'string' &&
        !(hasCells && shape.format === 'decimal') &&
        (!(optional || isNullable(declared)) || !shape.constrained || shape.values?.includes('') === true));
    const value = alternatives(declared).some(takesEmptyText) ? '' : this.#rules.empty(declared, optional, this.#gaps);
    const mayBeRefused =
      value === undefined || (value === '' && alternatives(declared).every((each) => each.constrained));
    if (hasCells && !optional && mayBeRefused) this.#issues.noteEmptyCell();
    return value;
  }

  #repeated(values: unknown[], shape: Shape, optional: boolean): unknown {
    if (values.length === 1) return this.convert(values[0], shape, optional);
    if (shape.kind !== 'boolean') return this.#refuse(repeated(values.length), values);
    // A form sends a hidden field and a checkbox under one name.
    const said = values
      .map((value) => this.convert(value, shape, true))
      .map((each) => (typeof each === 'string' ? readScalar(each, 'boolean') : each));
    const disagree = this.#rules.refusesBothBooleans && said.includes(true) && said.includes(false);
    return disagree ? this.#refuse(repeated('both true and false'), values) : said.includes(true);
  }

  #list(value: unknown, shape: Shape): unknown {
    const members = this.#rules.membersOf(value, shape);
    if (!Array.isArray(members)) return this.#refuse(members as Unreadable, value);
    // A patch replaces a list, so its members are whole values.
    const inside = new TextConverter(
      this.#rules,
      { ...this.#gaps, fillsInPlace: false, unticks: true },
      this.#issues,
      this.#chooser,
    );
    const dropsGaps = this.#rules.dropsGaps && !shape.tuple?.length;
    return new Descent(members, {
      visit: (member, index) => inside.#child(member, memberAt(shape, index), false),
      keep: (converted, index) => {
        members[index] = converted;
      },
      finish: () => (dropsGaps ? members.filter((member) => member !== undefined) : members),
    });
  }

  #object(value: unknown, shape: Shape, declared: Shape): unknown {
    if (value instanceof Blob)
      return this.#refuse(wrongType('object', 'a file', 'Expected fields, received a file'), value);
    const sent = this.#rules.fieldsOf?.(value, shape, declared, this.#gaps) ?? value;
    if (sent instanceof Unreadable) return this.#refuse(sent, value);
    if (!isPlainObject(sent)) return refuseOpaque(value, shape, this.#issues);
    const result: Fields = {};
    const keys = Object.keys(sent);
    // Plain values cannot be at fault, so they need no path, and a record of nothing else needs no descent.
    let done = 0;
    for (; done < keys.length && done < MOST_AT_ONCE; done++) {
      const key = keys[done] as string;
      const field = shape.fields?.get(key);
      const plain = field && this.#plain(sent[key], field.shape);
      if (plain === undefined) break;
      setField(result, safeKey(key), plain);
    }
    if (done === keys.length) return this.#complete(result, sent, shape);
    return new Descent(sent, this.#fields(result, sent, shape), keys, done);
  }

  #complete(result: Fields, sent: Fields, shape: Shape): Fields {
    return this.#rules.complete?.(result, sent, shape, this.#gaps) ?? result;
  }

  #fields(result: Fields, sent: Fields, shape: Shape): Work<string> {
    let claimed: Map<string, string> | undefined;
    return {
      rename: (key) => {
        if (!shape.fields?.size || shape.fields.has(key)) return key;
        claimed ??= new Map();
        return this.#looseName(key, sent, shape, claimed);
      },
      visit: (child, name) => {
        const field = shape.fields?.get(name);
        if (field) return this.#child(child, field.shape, !field.required);
        return this.#rules.ignores?.(name) ? undefined : this.#child(child, shape.member ?? ANY, false);
      },
      keep: (converted, name) => {
        if (converted !== undefined) setField(result, safeKey(name), converted);
      },
      finish: () => this.#complete(result, sent, shape),
    };
  }

  /** The declared field that a key matches but for case and separators, else the key. `claimed` has the earlier matches. */
  #looseName(key: string, sent: Fields, shape: Shape, claimed: Map<string, string>): string {
    const matches = looseMatches(shape, key, this.#rules.hasPrefixes === true);
    const names = matches.filter((name) => !Object.hasOwn(sent, name));
    const [name] = names;
    if (name === undefined) return key;
    const rival = claimed.get(name);
    const refuse = (message: string): void => this.#issues.add(finding('ambiguous_name', message, { name: key }), name);
    if (rival !== undefined) refuse(`Both ${quote(rival)} and ${quote(key)} match this field`);
    if (names.length > 1) refuse(`${quote(key)} matches more than one field: ${names.join(', ')}`);
    claimed.set(name, key);
    return name;
  }
}
