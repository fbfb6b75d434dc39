import type { Context } from '../contract/context.js';
import type { KeyStore } from '../contract/key-store.js';
import { callable, checkOptions, flag, type Rule, rule, wholeNumber } from '../mistakes/option-rules.js';
import { MemoryKeys } from './memory-keys.js';

type Scope = string | number | bigint;

/** The route option `idempotency`. */
export interface IdempotencyOptions<Ctx = Context> {
  /** Names whose key it is, such as the user's id. */
  scope(ctx: Ctx): Scope | PromiseLike<Scope>;
  /** Where the keys are kept. By default that is this process's memory. */
  store?: KeyStore | undefined;
  /** For how many milliseconds an answer is kept. The default is 24 hours. */
  ttl?: number | undefined;
  /** Refuses a request that has no key. */
  required?: boolean | undefined;
}

export interface Idempotency extends IdempotencyOptions {
  readonly store: KeyStore;
  readonly ttl: number;
}

const DAY = 86_400_000;

/** All routes share it, so that a key which one has seen is refused by another. */
const memory = new MemoryKeys();

const RULES: Record<keyof IdempotencyOptions, Rule> = {
  scope: callable,
  store: rule('a store with a put method, such as redisKeys(client)', (it) => typeof Object(it).put === 'function'),
  ttl: wholeNumber(1, 36_500 * DAY),
  required: flag,
};

export const idempotencyRule: Rule = (given, name): Idempotency => {
  const { scope, ...others } = checkOptions<Idempotency>(given, RULES, `${name}.`);
  if (scope) return { scope, store: memory, ttl: DAY, ...others };
  throw new TypeError(`${name} needs a scope that names whose key it is, as in scope: ({ state }) => state.user.id.`);
};
