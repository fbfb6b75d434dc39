import { LONGEST_KEY } from '../idempotency/key.js';
import type { Fields } from '../values/data.js';
import type { Endpoint } from './endpoint.js';

const REPLAYED = {
  'Idempotent-Replayed': {
    description: 'It is there when this is the kept answer to an earlier request with the same Idempotency-Key.',
    schema: { type: 'string', const: 'true' },
  },
};

const RETRY_AFTER = {
  'Retry-After': {
    description: 'The seconds to wait, where the same request may be sent again.',
    schema: { type: 'integer', minimum: 0 },
  },
};

export function keyParameter({ idempotency }: Endpoint): Fields[] {
  if (!idempotency) return [];
  return [
    {
      name: 'Idempotency-Key',
      in: 'header',
      description: 'A value of your own, such as a UUID. A retry with the same key gets the first answer.',
      required: idempotency.required === true,
      schema: { type: 'string', minLength: 1, maxLength: LONGEST_KEY },
    },
  ];
}

/** Adds the headers that a key brings to a route's responses. */
export function addKeyHeaders(responses: Record<string, Fields>): void {
  for (const [status, response] of Object.entries(responses)) {
    const added = /^[23]/.test(status) ? REPLAYED : /^(?:409|503)$/.test(status) && RETRY_AFTER;
    if (added) response.headers = { ...(response.headers as Fields), ...added };
  }
}
