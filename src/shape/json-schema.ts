import { type Fields, isRecord } from '../contract/data.js';
import type { Field, Shape } from '../contract/shape.js';
import { ANY } from './shape.js';

/** The keyword under which a schema library tells us of a type that JSON Schema has no word for. */
export const MARK = 'x-renderbind';

/** The keyword for a schema that falls back on a value of its own. */
export const FORGIVING = 'x-renderbind-forgiving';

/** The keyword for an object whose input a function rearranges before it is validated. */
export const REARRANGED = 'x-renderbind-rearranged';

const KINDS = new Map<unknown, Shape['kind']>([
  ['string', 'string'],
  ['number', 'number'],
  ['integer', 'number'],
  ['boolean', 'boolean'],
  ['null', 'null'],
  ['array', 'list'],
  ['object', 'object'],
]);

const listed = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

/** The shape that a JSON Schema describes. What it cannot tell is `any`, and is left unconverted. */
export function shapeOfJsonSchema(root: Fields): Shape {
  const known = new Map<Fields, Shape>();
  const intersections: [Shape, Shape[]][] = [];

  function follow(reference: string): unknown {
    let node: unknown = reference.startsWith('#') ? root : undefined;
    for (const step of reference.split('/').slice(1)) {
      const key = step.replaceAll('~1', '/').replaceAll('~0', '~');
      node = isRecord(node) ? (node[key] ?? node[decodeURIComponent(key)]) : undefined;
    }
    return node;
  }

  function read(node: unknown): Shape {
    if (!isRecord(node)) return ANY;
    let shape = known.get(node);
    if (!shape) {
      // Registered before it is filled, so that a recursive schema finds itself.
      shape = { kind: 'any' };
      known.set(node, shape);
      Object.assign(shape, describe(node, shape), isRecord(node.xml) && { xml: node.xml });
    }
    return shape;
  }

  function describe(node: Fields, self: Shape): Shape {
    if (node[FORGIVING]) return { kind: 'union', forgiving: true, options: [read({ ...node, [FORGIVING]: false })] };
    if (node[MARK]) return { kind: node[MARK] as Shape['kind'] };
    if (typeof node.$ref === 'string') return { kind: 'union', options: [read(follow(node.$ref))] };
    const values = 'const' in node ? [node.const] : listed(node.enum);
    if (values.length > 0) return { kind: 'union', options: values.map(constant) };
    const options = listed(node.anyOf ?? node.oneOf);
    if (options.length > 0) return { kind: 'union', options: options.map(read) };
    if (Array.isArray(node.type)) return { kind: 'union', options: node.type.map((type) => typed(node, type)) };
    const own = typed(node, node.type ?? (node.properties && 'object'));
    if (Array.isArray(node.allOf)) intersections.push([self, [own, ...node.allOf.map(read)]]);
    return own;
  }

  function typed(node: Fields, type: unknown): Shape {
    const kind = KINDS.get(type) ?? 'any';
    if (kind === 'list') return { kind, tuple: listed(node.prefixItems).map(read), member: read(node.items) };
    if (kind === 'object') return object(node);
    if (type === 'integer') return { kind, integer: true };
    if (kind !== 'string') return { kind };
    if (node.format === 'binary') return { kind: 'file' };
    const pattern = node.pattern as string | undefined;
    return { kind, pattern, constrained: Boolean(node.format || pattern || node.minLength || node.allOf) };
  }

  function object(node: Fields): Shape {
    const others = node.additionalProperties ?? Object.values(node.patternProperties ?? {})[0];
    const member = isRecord(others) ? read(others) : undefined;
    const required = listed(node.required) as string[];
    const fields = new Map<string, Field>();
    for (const [name, property] of Object.entries(node.properties ?? {})) {
      const hasDefault = isRecord(property) && 'default' in property;
      fields.set(name, { shape: read(property), required: required.includes(name) && !hasDefault });
    }
    for (const name of required) if (!fields.has(name)) fields.set(name, { shape: member ?? ANY, required: true });
    return { kind: 'object', fields, member, rearranged: Boolean(node[REARRANGED]) };
  }

  const shape = read(root);
  for (const [self, parts] of intersections) Object.assign(self, parts.reduce(intersect));
  return shape;
}

function constant(value: unknown): Shape {
  return { kind: KINDS.get(value === null ? 'null' : typeof value) ?? 'any', values: [value], constrained: true };
}

function intersect(left: Shape, right: Shape): Shape {
  if (left.kind === 'any') return right;
  if (left.options) return { kind: 'union', options: left.options.map((option) => intersect(option, right)) };
  if (right.options) return intersect(right, left);
  if (!left.fields || !right.fields) return left;
  return { kind: 'object', fields: new Map([...left.fields, ...right.fields]), member: left.member ?? right.member };
}
