import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import type { Fields } from '../contract/data.js';
import type { Shape } from '../contract/shape.js';
import { FORGIVING, MARK, REARRANGED, shapeOfJsonSchema } from './json-schema.js';

interface ZodNode {
  _zod: { def: { type: string; values?: unknown[]; in?: ZodNode }; bag: { Class?: unknown } };
}
interface ValibotNode {
  type: string;
  class?: unknown;
  literal?: unknown;
}
interface ArkGap {
  code: string;
  base: Fields;
  domain?: string;
  proto?: unknown;
  unit?: unknown;
}

/** The kind for a type name, a class or a literal, where JSON Schema has none. */
function markFor(name: string | undefined, type: unknown, literal: unknown): Fields | undefined {
  if (name === 'date' || type === Date) return { [MARK]: 'date' };
  if (name === 'bigint' || typeof literal === 'bigint') return { [MARK]: 'bigint' };
  if (name === 'file' || name === 'blob' || type === File || type === Blob) return { [MARK]: 'file' };
  return undefined;
}

function zodMark({ def, bag }: ZodNode['_zod'], described: Fields): Fields | undefined {
  if (def.type === 'catch') return { [FORGIVING]: true };
  // zod describes z.preprocess by its output, though its function is written for the text as it was sent.
  if (def.in?._zod.def.type === 'transform') return described.properties ? { [REARRANGED]: true } : { [MARK]: 'any' };
  return markFor(def.type, bag.Class, def.values?.[0]);
}

/** Each library has its own way to be told not to throw on dates, bigints and files, and to mark them. */
const LIBRARY_OPTIONS: Record<string, Fields> = {
  zod: {
    unrepresentable: 'any',
    override: ({ zodSchema: { _zod }, jsonSchema }: { zodSchema: ZodNode; jsonSchema: Fields }) =>
      Object.assign(jsonSchema, zodMark(_zod, jsonSchema)),
  },
  arktype: {
    fallback: (gap: ArkGap) => ({ ...gap.base, ...markFor(gap.domain ?? gap.code, gap.proto, gap.unit) }),
  },
  valibot: {
    errorMode: 'ignore',
    overrideSchema: ({ valibotSchema: node }: { valibotSchema: ValibotNode }) =>
      markFor(node.type, node.class, node.literal),
  },
};

export function isSchema(value: unknown): value is StandardSchemaV1 {
  return typeof (value as StandardSchemaV1 | undefined)?.['~standard']?.validate === 'function';
}

/** What a schema takes as input, or undefined where it offers no JSON Schema. */
export function shapeOfSchema(schema: StandardSchemaV1): Shape | undefined {
  const { vendor, jsonSchema } = schema['~standard'] as Partial<StandardJSONSchemaV1.Props>;
  let described: Fields | undefined;
  try {
    described = jsonSchema?.input({ target: 'draft-2020-12', libraryOptions: LIBRARY_OPTIONS[vendor ?? ''] });
  } catch (cause) {
    process.emitWarning(`A ${vendor} schema gave no JSON Schema, so text is not converted for it: ${cause}`);
  }
  return described && shapeOfJsonSchema(described);
}
