import type { Reply, Sink } from '../contract/reply.js';
import { bodyReply } from '../render/body-reply.js';

/** How long a body gets to come to its end. */
const GATHER_MS = 1000;

/** Holds what is written, up to a size, until it is given the sink that it stands in for. */
class HoldingSink implements Sink {
  onDrain = (): void => {};
  readonly chunks: Uint8Array[] = [];
  readonly #most: number;
  readonly #stop: (isWhole: boolean) => void;
  #size = 0;
  #ending: 'end' | 'cut' | undefined;
  #real: Sink | undefined;

  constructor(most: number, stop: (isWhole: boolean) => void) {
    this.#most = most;
    this.#stop = stop;
  }

  get buffered(): number {
    return this.#real?.buffered ?? this.#size;
  }

  write(chunk: string | Uint8Array): boolean {
    if (this.#real) return this.#real.write(chunk);
    const bytes = Buffer.from(chunk);
    this.chunks.push(bytes);
    this.#size += bytes.length;
    if (this.#size > this.#most) this.#stop(false);
    return this.#size <= this.#most;
  }

  end(): void {
    this.#finish('end');
  }

  cut(): void {
    this.#finish('cut');
  }

  handOver(real: Sink): void {
    this.#real = real;
    real.onDrain = () => this.onDrain();
    const hasRoom = real.write(Buffer.concat(this.chunks.splice(0)));
    if (this.#ending) real[this.#ending]();
    else if (hasRoom) this.onDrain();
  }

  #finish(ending: 'end' | 'cut'): void {
    this.#ending = ending;
    if (this.#real) this.#real[ending]();
    else this.#stop(ending === 'end');
  }
}

/**
 * A Response, a file and a workbook are written in chunks, though most are short. This makes such a reply whole. One that
 * is longer than `most`, or slow, goes on as a stream with nothing lost.
 */
export function gathered(reply: Reply, most: number): Reply | Promise<Reply> {
  const { status, headers, body } = reply;
  if (typeof body !== 'function') return reply;
  return new Promise((resolve) => {
    const stop = (isWhole: boolean): void => {
      clearTimeout(timer);
      if (isWhole) resolve(bodyReply(status, { ...headers }, Buffer.concat(sink.chunks)));
      else resolve({ ...reply, body: (real) => sink.handOver(real) });
    };
    const timer = setTimeout(stop, GATHER_MS, false);
    const sink = new HoldingSink(most, stop);
    body(sink);
  });
}
