import type { TracingChannel } from 'node:diagnostics_channel';
import type { Context } from '../contract/context.js';
import { EarlyAnswer } from '../results/results.js';
import type { MaybePromise } from '../scheduling/maybe-promise.js';

/** Runs one step of a request, and tells the subscribers of that step's channel. */
type Trace = <T>(ctx: Context, work: () => MaybePromise<T>) => MaybePromise<T>;

type Channel = TracingChannel<unknown, { ctx: Context }>;

/** On Workers with an early compatibility date, `hasSubscribers` is a method. */
function isHeard(channel: { readonly hasSubscribers?: boolean | (() => boolean) }): boolean {
  return typeof channel.hasSubscribers === 'function' ? channel.hasSubscribers() : channel.hasSubscribers === true;
}

/** Every step is traced as a promise, so that a subscriber gets the same events whether or not the step had to wait. */
async function publish<T>(channel: Channel, ctx: Context, work: () => MaybePromise<T>): Promise<T> {
  let early: EarlyAnswer | undefined;
  const step = async (): Promise<T | undefined> => {
    try {
      return await work();
    } catch (thrown) {
      // A 304 or a redirect is thrown to end the step, and is no failure of it.
      if (!(thrown instanceof EarlyAnswer)) throw thrown;
      early = thrown;
    }
  };
  const result: unknown = await channel.tracePromise(step, { ctx });
  if (early) throw early;
  return result as T;
}

function tracer(name: string): Trace {
  // The module is not imported, since a bundler or a host may not have it.
  const channel: Channel | undefined = process.getBuiltinModule('node:diagnostics_channel')?.tracingChannel?.(name);
  return (ctx, work) => (channel && isHeard(channel) ? publish(channel, ctx, work) : work());
}

export const traceBind: Trace = tracer('renderbind.bind');
export const traceHandler: Trace = tracer('renderbind.handler');
export const traceRender: Trace = tracer('renderbind.render');
