import type { Options } from '../contract/options.js';
import { checkOptions, type Rule, rule, wholeNumber } from '../mistakes/option-rules.js';

/** What an item can say in SSE besides its data. */
export interface EventFields {
  name?: string | undefined;
  id?: string | number | undefined;
  /** Milliseconds that a browser waits before it reconnects. */
  retry?: number | undefined;
}

export const eventNameRule: Rule = rule(
  'a name with no line break',
  (value) => typeof value === 'string' && /^[^\r\n]+$/.test(value),
);

const RULES: Record<keyof EventFields, Rule> = {
  name: eventNameRule,
  // Browsers ignore an id that holds a NUL.
  id: rule(
    'text with no line break',
    (value) => Number.isFinite(value) || (typeof value === 'string' && !/[\r\n\0]/.test(value)),
  ),
  retry: wholeNumber(0, Number.MAX_SAFE_INTEGER),
};

/** An item of a stream, with its SSE fields. */
export class StreamEvent<T = unknown> {
  readonly data: T;
  readonly name: string | undefined;
  readonly id: string | undefined;
  readonly retry: number | undefined;

  constructor(data: T, { name, id, retry }: EventFields) {
    this.data = data;
    this.name = name;
    this.id = id?.toString();
    this.retry = retry;
  }

  /** Outside SSE, an event is its data. */
  toJSON(): T {
    return this.data;
  }
}

/**
 * Gives an item of a stream its SSE fields. Other formats send only its data.
 *
 * @example
 * handler(async function* () { yield event({ percent: 50 }, { name: 'progress', id: '7' }); });
 */
export function event<T>(data: T, fields: EventFields = {}): StreamEvent<T> {
  return new StreamEvent(data, checkOptions<EventFields>(fields, RULES));
}

/** The options that decide an event's bytes. */
export type Framing = Pick<Options['stream'], 'eventName' | 'rawText'>;

/** What follows an event's first `data: `. JSON without indentation is one line, and raw text has a field for each. */
export function eventData(json: string, { rawText }: Framing): string {
  return rawText && json.startsWith('"') ? (JSON.parse(json) as string).replace(/\r\n?|\n/g, '\ndata: ') : json;
}

/** One event as SSE text. */
export function frame(name: string, data: string, id?: string, retry?: number): string {
  return `event: ${name}\n${id === undefined ? '' : `id: ${id}\n`}${retry === undefined ? '' : `retry: ${retry}\n`}data: ${data}\n\n`;
}
