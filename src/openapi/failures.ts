import { ContentType } from '../content-type/content-type.js';
import type { Target } from '../contract/target.js';
import { PROBLEM_TYPE } from '../errors/problem.js';
import type { ErrorType } from '../route/error-type.js';
import { errorTypesOf, refusesWith } from '../route/guard.js';
import type { Fields } from '../values/data.js';
import { contentOf } from './content.js';
import { Definition } from './definitions.js';
import type { Endpoint } from './endpoint.js';
import { withXmlForm } from './library-schema.js';
import { responseTypes } from './media-types.js';
import { targetSchema } from './target-schema.js';

const TEXT = { type: 'string' };
const CODE = { type: 'string', description: 'Ties this answer to its entry in the log.' };
const ISSUES = withXmlForm({
  type: 'array',
  items: {
    type: 'object',
    properties: { path: TEXT, message: TEXT, line: { type: 'integer' } },
    required: ['path', 'message'],
  },
});

const FORMS = {
  default: {
    name: 'Error',
    required: ['status', 'code'],
    properties: { status: TEXT, code: CODE, error: TEXT, issues: ISSUES },
    xml: { name: 'response' },
  },
  problem: {
    name: 'Problem',
    required: ['type', 'title', 'status', 'code'],
    properties: { type: TEXT, title: TEXT, status: { type: 'integer' }, detail: TEXT, code: CODE, issues: ISSUES },
    xml: undefined,
  },
};

/** The component for the errors of one type, such as `OverpaidError`, or without a type for all others. */
function schemaOf(format: keyof typeof FORMS, type?: ErrorType): Fields {
  const { name, required, properties, xml } = FORMS[format];
  const own = type && {
    kind: { ...TEXT, const: type.kind },
    ...(type.data ? { data: targetSchema(type.data, 'output') } : {}),
  };
  const kind = type?.kind.replace(/(?:^|[^a-z\d]+)(.?)/gi, (_match, first: string) => first.toUpperCase()) ?? '';
  const definition = new Definition(kind + name, 'output');
  definition.body = {
    type: 'object',
    properties: { ...properties, ...own },
    required: [...required, ...Object.keys(own ?? {})],
    xml,
  };
  return { $ref: definition };
}

/**
 * The content of an error of one of these types, where undefined stands for an error that has none. `errorBody`
 * describes what the controller's `errors.body` gives.
 */
export function errorContentOf(
  endpoint: Endpoint,
  errorBody: Target | undefined,
  types: readonly (ErrorType | undefined)[] = [undefined],
): Fields {
  const { format, body } = endpoint.setup.options.errors;
  const schemas = types.map((type) => schemaOf(format, type));
  const schema = schemas.length > 1 ? { anyOf: schemas } : (schemas[0] as Fields);
  if (format === 'problem') return contentOf([PROBLEM_TYPE], schema);
  const offered = [...new Set([...responseTypes(endpoint, { kind: 'object' }), ContentType.JSON])];
  return contentOf(offered, !body ? schema : errorBody ? targetSchema(errorBody, 'output') : {});
}

/** The error responses of a route: those that its declarations can cause, and the types that it and its guards list. */
export function failuresOf(endpoint: Endpoint, errorBody: Target | undefined): Record<string, Fields> {
  const reasons = reasonsOf(endpoint);
  const listed = errorTypesOf([endpoint.throws ?? []].flat(), endpoint.before);
  const statuses = new Set([...Object.keys(reasons), ...listed.map(({ status }) => String(status))]);
  const responseFor = (status: string): [string, Fields] => {
    const types = listed.filter((type) => String(type.status) === status);
    const kinds =
      types.length > 0 ? `The error has the kind ${types.map(({ kind }) => `\`${kind}\``).join(' or ')}.` : [];
    const description = [reasons[status] ?? [], kinds].flat().join(' Or: ');
    return [
      status,
      { description, content: errorContentOf(endpoint, errorBody, status in reasons ? [...types, undefined] : types) },
    ];
  };
  return Object.fromEntries([...statuses].map(responseFor));
}

/** Why a route can answer with each error status, by what it declares. */
function reasonsOf(endpoint: Endpoint): Record<string, string[]> {
  const { body, query, params, headers, cookies, accepts, before, idempotency, setup } = endpoint;
  const reasons: [status: number | 'default', isPossible: unknown, reason: string][] = [
    [400, body ?? query, 'The request is malformed.'],
    [400, idempotency, `The Idempotency-Key is ${idempotency?.required ? 'missing, ' : ''}empty or too long.`],
    [401, before.some((step) => refusesWith(step, 401)), 'The request has no valid credentials.'],
    [403, endpoint.authorize ?? before.some((step) => refusesWith(step, 403)), 'The request is not allowed.'],
    [406, setup.options.strictAccept, 'The answer has no form that the request accepts.'],
    [408, body, 'The body stalled.'],
    [409, idempotency, 'A request with this Idempotency-Key is still running, or its answer could not be kept.'],
    [413, body, 'The request is past a limit.'],
    [415, body ?? accepts[0], 'The body has a type, charset or compression that is not taken.'],
    [422, body ?? query ?? params ?? headers ?? cookies, 'A value is missing or wrong.'],
    [422, idempotency, 'The Idempotency-Key was used with another request.'],
    [500, true, 'The server failed.'],
    [503, idempotency, 'The Idempotency-Key could not be recorded, so the request was not run.'],
    ['default', true, 'Any other error.'],
  ];
  const byStatus: Record<string, string[]> = {};
  for (const [status, isPossible, reason] of reasons) {
    if (isPossible) byStatus[status] = [...(byStatus[status] ?? []), reason];
  }
  return byStatus;
}
