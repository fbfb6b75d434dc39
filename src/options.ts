import { beforeRule } from './before-rule.js';
import { isKnownCharset } from './content-type/charset.js';
import { ContentType, requireType } from './content-type/content-type.js';
import type { Context } from './context.js';
import type { ErrorLog } from './errors/err-response.js';
import { logServerErrors } from './errors/log.js';
import type { Limits } from './errors/refusals.js';
import { randomPin } from './errors/report.js';
import { callable, checkOptions, flag, listOf, oneOf, type Rule, rule, wholeNumber } from './option-rules.js';

import { eventNameRule } from './streams/event.js';

/** Runs before the body is read. It is typed as a method, so that a function may name its framework's request. */
export type Before = { step(ctx: Context): unknown }['step'];

interface ErrorOptions {
  /** Begins the names of the error headers; `false` sends none. Default: `'chi-render-'`. */
  headerPrefix: string | false;
  /** Makes the code that ties a response to its log entry. Default: six random digits. */
  pin: () => string;
  /** Called for every error. Default: writes 5xx to stderr. */
  log: ErrorLog;
  /** Sends hidden messages too, for development. Default: false. */
  expose: boolean;
  /** With `'problem'`, JSON errors are always Problem Details. Default: `'default'`. */
  format: 'default' | 'problem';
  /** Hands thrown errors to the framework's own error path. Default: false. */
  forward: boolean;
}

interface StreamOptions {
  /** Milliseconds between SSE comments; 0 sends none. Default: 15,000. */
  heartbeat: number;
  /** The name of an event that has none of its own. Default: `'data'`. */
  eventName: string;
  /** Milliseconds that a browser waits before it reconnects. Default: the browser's own. */
  retry: number | undefined;
}

/** A controller's options, with every default filled in. */
export interface Options {
  /** The type of a body that names none. Default: none, so such a body is a 415. */
  defaultRequest: string;
  /** The type for a client without a preference. Default: JSON. */
  defaultResponse: string;
  /** Answers 406 where the client accepts nothing on offer. Default: false. */
  strictAccept: boolean;
  /** A query parameter that overrides Accept, as in `?format=xml`. Default: false. */
  formatParam: string | false;
  /** Spaces of indentation in JSON and XML. Default: 0. */
  indent: number;
  /** What a class target does with a field that it does not declare. For a schema, use `z.strictObject`. Default: `'ignore'`. */
  unknownFields: 'ignore' | 'refuse';
  /** The charset of text that names none and is not UTF-8. Default: false. */
  fallbackCharset: string | false;
  /** Other sites that may post forms with cookies, such as `https://shop.example`. */
  trustedOrigins: readonly string[];
  before: readonly Before[];
  limits: Limits;
  errors: ErrorOptions;
  stream: StreamOptions;
}

/** What `new Controller`, `configure` and `clone` take. Nested options merge. */
export interface ControllerOptions extends Partial<Omit<Options, 'before' | 'limits' | 'errors' | 'stream'>> {
  /** Runs before the body is read, ahead of a route's own `before`. */
  before?: Before | readonly Before[];
  limits?: Partial<Limits>;
  errors?: Partial<ErrorOptions>;
  stream?: Partial<StreamOptions>;
}

const MiB = 2 ** 20;
const LONGEST_TIMER = 2 ** 31 - 1;

export const DEFAULT_OPTIONS: Options = {
  defaultRequest: ContentType.None,
  defaultResponse: ContentType.JSON,
  strictAccept: false,
  formatParam: false,
  indent: 0,
  unknownFields: 'ignore',
  fallbackCharset: false,
  trustedOrigins: [],
  before: [],
  limits: { body: 4 * MiB, depth: 64, fields: 10_000, file: 100 * MiB, files: 100, upload: 1024 * MiB, idle: 30_000 },
  errors: {
    headerPrefix: 'chi-render-',
    pin: randomPin,
    log: logServerErrors,
    expose: false,
    format: 'default',
    forward: false,
  },
  stream: { heartbeat: 15_000, eventName: 'data', retry: undefined },
};

const textOrFalse = (expected: string, holds: (text: string) => boolean): Rule =>
  rule(`${expected} or false`, (value) => value === false || (typeof value === 'string' && holds(value)));
const group =
  (rules: Record<string, Rule>): Rule =>
  (value, name) =>
    checkOptions(value, rules, `${name}.`);
const isOrigin = (value: unknown): boolean => /^[a-z][a-z\d+.-]*:\/\/[^/?#*\s]+\/?$/i.test(String(value));
const origin: Rule = (value, name) => {
  const { protocol, host } = new URL(rule('origins such as https://shop.example', isOrigin)(value, name) as string);
  return `${protocol}//${host}`;
};
const amount = wholeNumber(0);

const RULES: Record<keyof Options, Rule> = {
  defaultRequest: (value, name) => (value === ContentType.None ? value : requireType(value, name)),
  defaultResponse: requireType,
  strictAccept: flag,
  formatParam: textOrFalse('a parameter name', (text) => text !== ''),
  indent: wholeNumber(0, 10),
  unknownFields: oneOf('ignore', 'refuse'),
  fallbackCharset: textOrFalse('a known charset', isKnownCharset),
  trustedOrigins: listOf(origin),
  before: beforeRule,
  limits: group({
    body: amount,
    // The walks over a bound value recurse, and this many levels fit Node's stack.
    depth: wholeNumber(1, 1000),
    fields: amount,
    file: amount,
    files: amount,
    upload: amount,
    idle: wholeNumber(1, LONGEST_TIMER),
  }),
  errors: group({
    headerPrefix: textOrFalse('the start of a header name', (text) => /^[\w-]*$/.test(text)),
    pin: callable,
    log: callable,
    expose: flag,
    format: oneOf('default', 'problem'),
    forward: flag,
  }),
  stream: group({
    heartbeat: wholeNumber(0, LONGEST_TIMER),
    eventName: eventNameRule,
    retry: wholeNumber(0, LONGEST_TIMER),
  }),
};

/** Checks what a controller is given, and gives a copy. `prefix` begins the names in a message. */
export function checkControllerOptions(given: unknown, prefix = ''): Partial<Options> {
  return checkOptions<Options>(given, RULES, prefix);
}

/** Checks `changes` and lays them over `current`, which stays as it is. */
export function mergeOptions(current: Options, changes: ControllerOptions): Options {
  const checked = checkControllerOptions(changes);
  return {
    ...current,
    ...checked,
    limits: { ...current.limits, ...checked.limits },
    errors: { ...current.errors, ...checked.errors },
    stream: { ...current.stream, ...checked.stream },
  };
}
