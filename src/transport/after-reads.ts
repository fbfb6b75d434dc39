import { setImmediate } from 'node:timers';

let pending: Promise<void> | undefined;

/**
 * Settles once the event loop has read all the sockets that are ready. Requests that wait for it together are also
 * answered together, and a run of reads followed by a run of writes takes far less CPU than the two in turn.
 */
export function afterReads(): Promise<void> {
  pending ??= new Promise((resolve) => {
    setImmediate(() => {
      pending = undefined;
      resolve();
    });
  });
  return pending;
}
