/** How long a body may keep the event loop before others get a turn. */
export const SLICE_MS = 8;

/** Work that is written as a generator. It yields, every millisecond or so, where it could be paused. */
export type Steps<T> = Generator<void, T, void>;

/** Settles once the event loop has had a turn. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** Does work in slices, with the event loop free between them. Work that fits one slice gives no promise. */
export function inSlices<T>(steps: Steps<T>): T | Promise<T> {
  let end: number | undefined;
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    end ??= performance.now() + SLICE_MS;
    if (performance.now() > end) return nextTurn().then(() => inSlices(steps));
  }
}
