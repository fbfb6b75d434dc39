import { setImmediate } from 'node:timers';

/** After a request has waited alone, this many do not wait. The next one then finds out whether others have come. */
const UNBATCHED = 31;
const NOW = Promise.resolve();

let pending: Promise<void> | undefined;
let isShared = false;
let unbatched = 0;

/**
 * Settles once the event loop has read all the sockets that are ready. Requests that wait for it together are also
 * answered together, and a run of reads followed by a run of writes takes far less CPU than the two in turn. While
 * requests come one at a time, that turn of the loop would be wasted, so it waits only for the read that is under way.
 */
export function afterReads(): Promise<void> {
  if (pending) {
    isShared = true;
    return pending;
  }
  if (unbatched-- > 0) return NOW;
  pending = new Promise((resolve) => {
    setImmediate(() => {
      unbatched = isShared ? 0 : UNBATCHED;
      pending = undefined;
      isShared = false;
      resolve();
    });
  });
  return pending;
}
