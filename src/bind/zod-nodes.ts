import type { StandardSchemaV1 } from '@standard-schema/spec';
import { perObject } from '../contract/data.js';

export interface ZodIssue {
  path?: PropertyKey[];
  continue?: boolean;
}

export interface ZodPayload {
  value: unknown;
  issues: ZodIssue[];
}

type Run = (payload: ZodPayload, ctx: { async: boolean }) => ZodPayload | Promise<ZodPayload>;

export interface ZodDef {
  type: string;
  checks?: { _zod: { def: { check: string; maximum?: number; length?: number } } }[];
  shape?: Record<string, ZodSchema>;
  options?: ZodSchema[];
  element?: ZodSchema;
  innerType?: ZodSchema;
  catchall?: ZodSchema;
  keyType?: ZodSchema;
  valueType?: ZodSchema;
  in?: ZodSchema;
}

/** A schema as zod 4 shows it to libraries, under `_zod`. */
export interface ZodSchema extends StandardSchemaV1 {
  _zod: {
    def: ZodDef;
    constr: new (def: ZodDef) => ZodSchema;
    run: Run;
    parse: Run;
    values?: unknown;
    innerType?: ZodSchema;
    version?: { major: number };
  };
}

/** Only this major version's insides are known. Any other schema is only ever asked to validate. */
export function isZod(schema: StandardSchemaV1): schema is ZodSchema {
  return schema['~standard'].vendor === 'zod' && (schema as Partial<ZodSchema>)._zod?.version?.major === 4;
}

const SCALARS = new Set('string number int boolean bigint date null undefined never enum literal'.split(' '));
const HOLDERS = new Set('object array record union optional nullable nonoptional readonly'.split(' '));

function isPlain(schema: ZodSchema, seen: Set<ZodSchema>): boolean {
  if (seen.has(schema)) return true;
  // Getters may make new schemas without end.
  if (seen.add(schema).size > 1000) return false;
  const { type, checks = [], shape = {}, options = [], element, innerType, catchall, valueType } = schema._zod.def;
  // The author's own function may put anything in the place of the value.
  if (checks.some(({ _zod }) => _zod.def.check === 'custom' || _zod.def.check === 'overwrite')) return false;
  if (SCALARS.has(type)) return true;
  const parts = [...Object.values(shape), ...options, element, innerType, catchall, valueType];
  return HOLDERS.has(type) && parts.every((part) => !part || isPlain(part, seen));
}

/** Whether a schema builds all its output itself, from scalars, lists and plain objects, so that no hook can be in it. */
export const givesPlainData: (schema: StandardSchemaV1) => boolean = perObject(
  (schema: StandardSchemaV1) => isZod(schema) && isPlain(schema, new Set()),
);

/** Whether a schema is an object that reads a fixed set of scalars, however much it is sent. */
export const isFlat: (schema: ZodSchema) => boolean = perObject(({ _zod: { def } }: ZodSchema) => {
  const isScalar = ({ _zod: { def: part } }: ZodSchema): boolean =>
    part.innerType ? isScalar(part.innerType) : SCALARS.has(part.type);
  return def.type === 'object' && !def.catchall && Object.values(def.shape ?? {}).every(isScalar);
});
