import { callable, listOf, type Rule } from '../mistakes/option-rules.js';
import { warnOnce } from '../mistakes/warn.js';

/** The rule for a `before`, on a route or a controller. */
export const beforeRule: Rule = listOf((value, name) => {
  const step = callable(value, name) as (ctx: never) => unknown;
  if (step.length > 1) {
    warnOnce(
      step,
      'RENDERBIND_BEFORE_MIDDLEWARE',
      `A before takes ${step.length} arguments, as middleware does, but it is given only the context and nothing ` +
        'waits for a next(). Mount middleware on the framework, ahead of the handler, or write guard((ctx) => …).',
    );
  }
  return step;
});
