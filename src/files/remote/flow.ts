import type { Readable } from 'node:stream';
import { inTime } from '../../transport/in-time.js';

/** The most that an upload is handed at a time. */
export const SLICE = 2 ** 18;

/** Like `inTime`, but the time starts again whenever the work calls `moved`. */
export async function whileMoving<T>(work: (moved: () => void) => Promise<T>, ms: number): Promise<T> {
  let wake = (): void => {};
  const done = work(() => wake()).then((value) => ({ value }));
  for (;;) {
    const progress = new Promise<void>((resolve) => {
      wake = resolve;
    });
    const outcome = await inTime(Promise.race([done, progress]), ms);
    if (outcome) return outcome.value;
  }
}

/** A download's chunks. Only the wait for the server is timed, not a reader that takes its time. */
export async function* arriving(stream: Readable, ms: number): AsyncGenerator<Uint8Array> {
  const chunks = stream[Symbol.asyncIterator]();
  try {
    for (let step = await inTime(chunks.next(), ms); !step.done; step = await inTime(chunks.next(), ms))
      yield step.value;
  } finally {
    stream.on('error', () => {}).destroy();
  }
}

/**
 * Runs an upload on a file's data. The clients hold on to chunks, so they get copies, of a bounded size. They also wrap
 * or hide a failure of the data itself, so that is thrown here as it was.
 */
export async function feeding(
  data: AsyncIterable<Uint8Array>,
  upload: (chunks: AsyncGenerator<Buffer, void>) => Promise<void>,
): Promise<void> {
  let failure: { error: unknown } | undefined;
  async function* copies(): AsyncGenerator<Buffer, void> {
    let isReading = true;
    try {
      for await (const chunk of data) {
        isReading = false;
        for (let at = 0; at < chunk.length; at += SLICE) yield Buffer.from(chunk.subarray(at, at + SLICE));
        isReading = true;
      }
    } catch (error) {
      if (isReading) failure = { error };
      throw error;
    }
  }
  const chunks = copies();
  try {
    await upload(chunks);
  } catch (error) {
    chunks.return().catch(() => {});
    throw failure ? failure.error : error;
  }
}

/** Works through items a few at a time. After a failure it starts no more, and waits for those under way. */
export async function inParallel<T>(items: readonly T[], work: (item: T) => Promise<unknown>): Promise<void> {
  const waiting = items.toReversed();
  const worker = async (): Promise<void> => {
    try {
      while (waiting.length > 0) await work(waiting.pop() as T);
    } finally {
      waiting.length = 0;
    }
  };
  for (const outcome of await Promise.allSettled(Array.from({ length: 8 }, worker))) {
    if (outcome.status === 'rejected') throw outcome.reason;
  }
}
