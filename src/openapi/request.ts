import type { StandardJSONSchemaV1 } from '@standard-schema/spec';
import { type Plan, planFor } from '../bind/plan.js';
import { ContentType } from '../content-type/content-type.js';
import type { Shape } from '../contract/shape.js';
import type { Target } from '../contract/target.js';
import { childShape } from '../shape/field-names.js';
import { INPUT_OPTIONS } from '../shape/input-options.js';
import { alternatives, canBe, declaresFile, isOnlyFile, memberAt, membersOf, takesNoText } from '../shape/shape.js';
import { type Fields, isRecord } from '../values/data.js';
import { contentOf, dataContentOf } from './content.js';
import { resolved } from './definitions.js';
import type { Endpoint } from './endpoint.js';
import { keyParameter } from './idempotency.js';
import { fileTypes, requestTypes } from './media-types.js';
import { targetSchema } from './target-schema.js';
import { withoutFiles } from './without-files.js';

interface Named {
  readonly schema: Fields;
  readonly required: boolean;
}

/** The fields of an object's schema. Of a union, a field is required only where every branch requires it. */
function fieldsOf(given: Fields): Map<string, Named> {
  const { properties = {}, required = [], allOf = [], anyOf, oneOf } = resolved(given) as Record<string, Fields[]>;
  const fields = new Map<string, Named>();
  for (const [name, schema] of Object.entries(properties as Record<string, Fields>)) {
    fields.set(name, { schema, required: (required as unknown[]).includes(name) && !('default' in schema) });
  }
  for (const part of allOf) for (const [name, field] of fieldsOf(part)) fields.set(name, field);
  const branches = (anyOf ?? oneOf ?? []).map(fieldsOf);
  for (const name of new Set(branches.flatMap((branch) => [...branch.keys()]))) {
    const schemas = branches.flatMap((branch) => branch.get(name)?.schema ?? []);
    const required = branches.every((branch) => branch.get(name)?.required);
    fields.set(name, { schema: schemas.length > 1 ? { anyOf: schemas } : (schemas[0] as Fields), required });
  }
  return fields;
}

/** The fields that hold objects, and so are sent as JSON or with brackets, as `filter[tag]=…`. */
function nestedFields(shape: Shape | undefined): string[] {
  const nests = (each: Shape): boolean =>
    each.kind === 'object' || (each.kind === 'list' && canBe(memberAt(each, 0), 'object'));
  const fields = shape ? alternatives(shape).flatMap((object) => [...(object.fields ?? [])]) : [];
  return fields.filter(([, field]) => alternatives(field.shape).some(nests)).map(([name]) => name);
}

const BRACKETS = { style: 'deepObject', explode: true };

/**
 * How a field that holds objects is written. JSON keeps types and nesting, but cannot hold a file, and is not read
 * where text could be meant. OpenAPI has brackets only for an object, and so no word for some lists.
 */
function nestingOf(whole: Shape | undefined, name: string): { takesJson: boolean; brackets: Fields } {
  const field = childShape(whole, name) as Shape;
  const members = alternatives(field).flatMap((each) => (each.kind === 'list' ? membersOf(each) : each));
  const areObjects = members.every((each) => each.kind === 'object' && takesNoText(each));
  return {
    takesJson: areObjects && !whole?.rearranged && !declaresFile(field),
    brackets: canBe(field, 'list') ? {} : BRACKETS,
  };
}

function nestedParameter(query: Shape | undefined, name: string, schema: Fields): Fields {
  const { takesJson, brackets } = nestingOf(query, name);
  return takesJson && !brackets.style ? { content: contentOf([ContentType.JSON], schema) } : { schema, ...brackets };
}

function named(place: string, target: Target | undefined): Fields[] {
  if (!target) return [];
  const whole = targetSchema(target, 'input');
  const { shape } = planFor(target);
  const nested = place === 'query' ? nestedFields(shape) : [];
  const parameters: Fields[] = Array.from(fieldsOf(whole), ([name, { schema, required }]) => ({
    name,
    in: place,
    description: schema.description,
    // In a query, a boolean that is not named is false.
    required: required && !(place === 'query' && schema.type === 'boolean'),
    ...(nested.includes(name) ? nestedParameter(shape, name, schema) : { schema }),
  }));
  const isOpen = parameters.length === 0 && isRecord(resolved(whole).additionalProperties);
  return isOpen ? [{ name: place, in: place, style: 'form', explode: true, schema: whole }] : parameters;
}

/** `names` gives the name in the document of each parameter in the route's path. */
export function parametersOf(endpoint: Endpoint, names: ReadonlyMap<string, string>): Fields[] {
  const declared = named('path', endpoint.params);
  const inPath = Array.from(names, ([own, name]) => {
    const { schema = { type: 'string' }, description } = declared.find((each) => each.name === own) ?? {};
    return { name, in: 'path', description, required: true, schema };
  });
  const query = named('query', endpoint.query);
  const { formatParam } = endpoint.setup.options;
  if (formatParam && !query.some(({ name }) => name === formatParam)) {
    const description = 'Chooses the format of the answer, such as json or xml, in place of Accept.';
    query.push({ name: formatParam, in: 'query', description, required: false, schema: { type: 'string' } });
  }
  return [
    ...inPath,
    ...query,
    ...keyParameter(endpoint),
    ...named('header', endpoint.headers),
    ...named('cookie', endpoint.cookies),
  ];
}

async function isNeeded({ schema, wrapper }: Plan): Promise<boolean> {
  try {
    return !schema || wrapper !== undefined || (await schema['~standard'].validate(undefined)).issues !== undefined;
  } catch {
    return true;
  }
}

function encodingOf(body: Shape | undefined, name: string): Fields {
  const { takesJson, brackets } = nestingOf(body, name);
  return takesJson ? { contentType: ContentType.JSON } : brackets;
}

/** Only multipart can hold a file. It comes first, since tools offer the first type, and the others do without files. */
function contentWithFiles(types: readonly string[], schema: Fields): Record<string, Fields> {
  const rest = withoutFiles(schema);
  const multipart = types.filter((type) => type === ContentType.Form);
  const others = types.filter((type) => type !== ContentType.Form);
  if (rest) return { ...contentOf(multipart, schema), ...dataContentOf(others, rest) };
  return contentOf(multipart.length > 0 ? multipart : others, schema);
}

/** The types that a file's schema names, as `z.file().mime(…)` does. */
function typesAllowedBy({ schema }: Plan): string[] {
  if (!schema) return [];
  const { jsonSchema, vendor } = schema['~standard'] as unknown as StandardJSONSchemaV1.Props;
  const typesIn = ({ contentMediaType, anyOf = [] }: Fields): string[] =>
    typeof contentMediaType === 'string' ? [contentMediaType] : (anyOf as Fields[]).flatMap(typesIn);
  return typesIn(jsonSchema.input({ target: 'draft-2020-12', libraryOptions: INPUT_OPTIONS[vendor] }));
}

export async function requestBodyOf(endpoint: Endpoint): Promise<Fields | undefined> {
  const { body, accepts } = endpoint;
  // A route without a target may still read its body, and `accepts` then tells its types.
  if (!body) return accepts.length > 0 ? { content: contentOf(ownTypes(endpoint), {}) } : undefined;
  const plan = planFor(body);
  const schema = targetSchema(body, 'input');
  if (plan.shape && isOnlyFile(plan.shape)) {
    return { required: await isNeeded(plan), content: contentOf(fileTypes(endpoint, typesAllowedBy(plan)), schema) };
  }
  const types = requestTypes(
    endpoint,
    plan.shape,
    plan.wrapper?.kind === 'patch' ? ['application/merge-patch+json'] : [],
  );
  const content = (plan.shape && declaresFile(plan.shape) ? contentWithFiles : dataContentOf)(types, schema);
  const nested = nestedFields(plan.shape);
  for (const form of [content[ContentType.URLEncoded], content[ContentType.Form]]) {
    const names = nested.filter((name) => form && fieldsOf(form.schema as Fields).has(name));
    if (form && names.length > 0) {
      form.encoding = Object.fromEntries(names.map((name) => [name, encodingOf(plan.shape, name)]));
    }
  }
  return { required: await isNeeded(plan), content };
}

function ownTypes(endpoint: Endpoint): readonly string[] {
  return endpoint.accepts.length === 1 ? endpoint.accepts.flat() : requestTypes(endpoint);
}
