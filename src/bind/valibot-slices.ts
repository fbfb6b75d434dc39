import type { StandardSchemaV1 } from '@standard-schema/spec';
import { type Fields, isPlainObject } from '../contract/data.js';
import { MOST_ISSUES } from './issues.js';
import { type Pace, paceFor } from './pace.js';

type Result = StandardSchemaV1.Result<unknown>;

interface ValibotSchema extends StandardSchemaV1 {
  type?: string;
  entries?: Record<string, ValibotSchema>;
  wrapped?: ValibotSchema;
}

const BATCH = 100;
const OBJECTS = new Set<unknown>(['object', 'loose_object', 'strict_object']);
const WRAPPERS = new Set<unknown>(['optional', 'exact_optional', 'nullable', 'nullish']);

/** A pipe or a fallback bears on the value as a whole. */
const hasNoRule = (schema: ValibotSchema): boolean => !('pipe' in schema || 'fallback' in schema);

function isBareList(schema: ValibotSchema): boolean {
  if (!hasNoRule(schema)) return false;
  return schema.wrapped && WRAPPERS.has(schema.type) ? isBareList(schema.wrapped) : schema.type === 'array';
}

function firstStep({ path = [] }: StandardSchemaV1.Issue): unknown {
  return typeof path[0] === 'object' ? path[0].key : path[0];
}

async function validateList(schema: ValibotSchema, list: unknown[], pace: Pace): Promise<Result> {
  const value: unknown[] = new Array(list.length);
  const issues: StandardSchemaV1.Issue[] = [];
  // Conversion may have found issues already, and each of those hides the ones of a whole member.
  const faulty = new Set<number>();
  let start = 0;
  const validateUpTo = async (end: number): Promise<void> => {
    const result = await schema['~standard'].validate(list.slice(start, end));
    if (!result.issues) for (const [at, member] of (result.value as unknown[]).entries()) value[start + at] = member;
    for (const issue of result.issues ?? []) {
      const index = start + Number(firstStep(issue));
      faulty.add(index);
      issues.push({ ...issue, path: [index, ...(issue.path?.slice(1) ?? [])] });
    }
    start = end;
  };
  await pace.members(
    list,
    (_, index, heavy) =>
      heavy || index + 1 === Math.min(start + BATCH, list.length) ? validateUpTo(index + 1) : undefined,
    () => faulty.size >= MOST_ISSUES,
  );
  return issues.length > 0 ? { issues } : { value };
}

async function validateObject(schema: ValibotSchema, object: Fields, pace: Pace): Promise<Result> {
  const names = Object.keys(schema.entries ?? {});
  const lists = Object.entries(schema.entries ?? {}).filter(
    ([name, field]) => isBareList(field) && Array.isArray(object[name]) && paceFor(object[name]),
  );
  const emptied = lists.length > 0 ? { ...object, ...Object.fromEntries(lists.map(([name]) => [name, []])) } : object;
  const rest = await schema['~standard'].validate(emptied);
  const issues = [...(rest.issues ?? [])];
  for (const [name, field] of lists) {
    const result = await validateList(field, object[name] as unknown[], pace);
    for (const issue of result.issues ?? []) issues.push({ ...issue, path: [name, ...(issue.path ?? [])] });
    if (!result.issues && !rest.issues) (rest.value as Fields)[name] = result.value;
  }
  // valibot reports in the order of the declared fields, and unknown ones last.
  const place = (issue: StandardSchemaV1.Issue): number => names.indexOf(firstStep(issue) as string) >>> 0;
  return issues.length > 0 ? { issues: issues.sort((left, right) => place(left) - place(right)) } : rest;
}

/** Validates a list with no rule of its own a batch at a time, also as a field of such an object. Otherwise it gives nothing. */
export function valibotInSlices(schema: ValibotSchema, data: unknown, pace: Pace): Promise<Result> | undefined {
  if (schema['~standard'].vendor !== 'valibot') return undefined;
  if (Array.isArray(data) && isBareList(schema)) return validateList(schema, data, pace);
  return isPlainObject(data) && OBJECTS.has(schema.type) && hasNoRule(schema)
    ? validateObject(schema, data, pace)
    : undefined;
}
