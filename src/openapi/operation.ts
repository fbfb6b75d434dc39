import type { Target } from '../contract/target.js';
import type { Side } from '../shape/json-schema.js';
import { isSchema } from '../shape/schema-shape.js';
import { type Fields, isPlainObject } from '../values/data.js';
import { mapFields } from './definitions.js';
import type { Endpoint } from './endpoint.js';
import { errorContentOf, failuresOf } from './failures.js';
import { addKeyHeaders } from './idempotency.js';
import { parametersOf, requestBodyOf } from './request.js';
import { guardRequirements, headerRequirements } from './security.js';
import type { SharedErrors } from './shared-errors.js';
import { statusText, successesOf } from './success.js';
import { targetSchema } from './target-schema.js';

/** What the operations of one document have in common. */
export interface Shared {
  readonly errorBody: Target | undefined;
  /** The security schemes so far. It is added to. */
  readonly schemes: Fields;
  /** Whether the document has a `security` that holds for operations without their own. */
  readonly hasSecurity: boolean;
  readonly errors: SharedErrors;
}

/** A part of a document that the application wrote, with the schemas and classes in it described. */
export function written<T>(value: T, side: Side): T {
  if (isSchema(value) || typeof value === 'function') return targetSchema(value as Target, side) as T;
  if (Array.isArray(value)) return value.map((member) => written(member, side)) as T;
  return isPlainObject(value) ? (mapFields(value, (field) => written(field, side)) as T) : value;
}

const TEXT = { type: 'string' };
const ETAG = { ETag: { description: 'The tag of this version.', schema: TEXT } };

/** The header with which a client asks for each status of a conditional request. */
const CONDITIONS = {
  304: { name: 'If-None-Match', in: 'header', description: 'The ETag of the copy that the client has.', schema: TEXT },
  412: { name: 'If-Match', in: 'header', description: 'The ETag of the version that was read.', schema: TEXT },
};

const isError = (status: string): boolean => /^(?:[45]|default)/.test(status);

/** The names of headers are the same in any case. */
const keyOf = ({ name, in: place }: Fields): string =>
  `${place} ${place === 'header' ? String(name).toLowerCase() : name}`;

/** OpenAPI has other places for these, and tells tools to ignore them as parameters. */
const NO_PARAMETERS = ['header accept', 'header authorization', 'header content-type'];

/** One response for a status that `returns` declares, and that an error can have too. */
function eitherOf(answer: Fields | undefined, failure: Fields): Fields {
  const [own = {}, ofErrors = {}] = [answer?.content, failure.content] as (Record<string, Fields> | undefined)[];
  const content = mapFields({ ...own, ...ofErrors }, (media: Fields, type) =>
    own[type] && ofErrors[type] ? { schema: { anyOf: [own[type].schema, media.schema] } } : media,
  );
  return { ...answer, ...failure, content };
}

/** Each response is first made whole, and only then shared, so that one operation can have its own form of an error. */
async function responsesOf(endpoint: Endpoint, method: string, own: Fields, shared: Shared): Promise<Fields> {
  const content = errorContentOf(endpoint, shared.errorBody);
  const declared = await successesOf(endpoint, method);
  for (const [status, failure] of Object.entries(failuresOf(endpoint, shared.errorBody))) {
    declared[status] = eitherOf(declared[status], failure);
  }
  if (endpoint.idempotency) addKeyHeaders(declared);
  const all = { ...declared, ...own };
  return mapFields(all, (_response, status) => {
    const given = (own[status] ?? {}) as Fields;
    if (given.$ref) return given;
    const response: Fields = {
      ...(declared[status] ?? { description: statusText(status), ...(isError(status) && { content }) }),
      ...(304 in all &&
        (status === '200' || status === '304') && { headers: { ...Object(declared[status]).headers, ...ETAG } }),
      ...(method === 'head' && { content: undefined }),
      ...given,
    };
    // What the application wrote about an error is about this operation alone.
    return isError(status) && Object.keys(given).length === 0 ? shared.errors.refer(status, response) : response;
  });
}

/** One entry for each parameter, with later fields laid over earlier ones. A reference stays as it is. */
function merged(parameters: readonly Fields[]): Fields[] {
  const byKey = new Map<unknown, Fields>();
  for (const parameter of parameters) {
    const key = parameter.$ref ?? keyOf(parameter);
    // A parameter has either a schema or a content.
    const replaced = (parameter.schema ?? parameter.content) ? { schema: undefined, content: undefined } : {};
    byKey.set(key, { ...byKey.get(key), ...(byKey.has(key) && replaced), ...parameter });
  }
  return [...byKey.values()];
}

/** `names` gives the name in the document of each parameter in the route's path. */
export async function operationOf(
  endpoint: Endpoint,
  method: string,
  names: ReadonlyMap<string, string>,
  shared: Shared,
): Promise<Fields> {
  const { responses: ownResponses = {}, parameters = [], requestBody, ...others } = endpoint.openapi ?? {};
  const responses = await responsesOf(endpoint, method, written(ownResponses as Fields, 'output'), shared);
  const conditions = Object.entries(CONDITIONS).flatMap(([status, header]) => (status in responses ? header : []));
  const given = merged([...parametersOf(endpoint, names), ...written(parameters as Fields[], 'input')]);
  const all = [...given, ...conditions.filter((header) => !given.some((each) => keyOf(each) === keyOf(header)))];
  const listed = all.filter((parameter) => !NO_PARAMETERS.includes(keyOf(parameter)));
  const authorization = shared.hasSecurity ? undefined : all.find((each) => keyOf(each) === 'header authorization');
  // The guards' schemes are components also where the route writes its own requirements, which name them.
  const ofGuards = guardRequirements(endpoint, shared.schemes);
  const takesBody = endpoint.body || !['get', 'head', 'delete', 'options'].includes(method);
  const body = takesBody ? await requestBodyOf(endpoint) : undefined;
  return {
    ...others,
    security: others.security ?? ofGuards ?? (authorization && headerRequirements(authorization, shared.schemes)),
    parameters: listed.length > 0 ? listed : undefined,
    requestBody: requestBody ? { ...body, ...written(requestBody, 'input') } : body,
    responses,
  };
}
