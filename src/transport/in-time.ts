export const LONGEST_TIMER = 2 ** 31 - 1;

/** The other side has said nothing for too long. */
export class Silence extends Error {
  constructor(ms: number) {
    super(`no answer came within ${Math.round(ms)} ms`);
  }
}

/** What a promise gives. Where that takes longer than `ms`, it gives what `instead` does, or fails with a Silence. */
export function inTime<T, U = never>(pending: Promise<T>, ms: number, instead?: () => U): Promise<T | U> {
  return new Promise((resolve, reject) => {
    const late = (): void => (instead ? resolve(instead()) : reject(new Silence(ms)));
    const timer = setTimeout(late, Math.min(ms, LONGEST_TIMER));
    pending.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Lets the process end while a timer is pending. On Workers a timer is a number, and holds nothing open. */
export function unref<T extends { unref?(): unknown }>(timer: T): T {
  timer.unref?.();
  return timer;
}
