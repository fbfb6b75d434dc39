import type { Row } from '../contract/decoder.js';
import { ErrResponse } from '../errors/err-response.js';
import { answeredEarly, cutShort } from '../errors/refusals.js';
import { report } from '../errors/report.js';
import { unref } from '../transport/in-time.js';
import type { RequestBody } from '../transport/request-body.js';
import type { BindContext } from './context.js';
import type { RowSource } from './plan.js';

/** How often the answer is looked at within `limits.idle`. */
const LOOKS = 4;

function notReading(idle: number): ErrResponse {
  const fault = `The client read none of the answer for ${idle} ms while its rows were waiting.`;
  return new ErrResponse(408, `${fault} It has to read while it sends. Raise limits.idle to wait longer.`);
}

/**
 * A client that sends all before it reads waits for the server, while a streamed answer waits for that client. No read
 * is pending then, so nothing else would time out. `progress` gives a number that grows as the body is read.
 */
function breakDeadlock(progress: () => number, ctx: BindContext): NodeJS.Timeout {
  const { idle } = ctx.options.limits;
  let last = '';
  let still = 0;
  const timer = setInterval(() => {
    const { sink, drains } = ctx.exchange;
    const now = sink?.buffered ? `${progress()} ${drains} ${sink.buffered}` : '';
    still = now !== '' && now === last ? still + 1 : 0;
    last = now;
    if (still < LOOKS) return;
    clearInterval(timer);
    report(notReading(idle), ctx);
    sink?.cut();
  }, idle / LOOKS);
  return unref(timer);
}

/** Ties the rows of a request's body to its response: once that is over, the rest is dropped and reading on fails. */
export function watchRows(source: RowSource, body: RequestBody, ctx: BindContext): RowSource {
  const { exchange } = ctx;
  let taken = 0;
  const timer = breakDeadlock(() => taken, ctx);
  ctx.onEnd(() => {
    clearInterval(timer);
    body.discard();
  });
  const requireOpen = (): void => {
    if (exchange.ended) throw exchange.aborted ? cutShort() : answeredEarly();
  };
  async function* batches(): AsyncGenerator<readonly Row[]> {
    try {
      requireOpen();
      for await (const batch of source.batches) {
        requireOpen();
        taken++;
        yield batch;
      }
    } catch (error) {
      requireOpen();
      throw error;
    } finally {
      clearInterval(timer);
    }
  }
  return { ...source, batches: batches() };
}
