import { eventData, type Framing, frame, StreamEvent } from './event.js';

/** One place in a channel's history: an event, or a mark that only gives that place an id. */
export interface Entry {
  readonly id: string;
  /** Orders the entries of one channel. */
  readonly rank: bigint;
  /** The id of the entry before it, which shows whether any were missed. */
  readonly previous: string | undefined;
  readonly name: string | undefined;
  /** Its data, encoded once. Undefined for a mark. */
  readonly json: string | undefined;
}

/** Tells a subscriber that events were missed. It has no id: a mark follows with the place it goes on from. */
export const RESET: Entry = { id: '', rank: -1n, previous: undefined, name: 'reset', json: 'null' };

export const RESET_EVENT: StreamEvent = new StreamEvent(null, { name: RESET.name });

/** Gives an entry as the subscribers of one `returns` get it. */
export type CutEntry = (entry: Entry) => Entry;

export function markAt({ id, rank }: Pick<Entry, 'id' | 'rank'>): Entry {
  return { id, rank, previous: undefined, name: undefined, json: undefined };
}

/** About as many bytes as an entry takes on the wire. */
export function sizeOf({ json = '', id }: Entry): number {
  return Buffer.byteLength(json) + id.length + 24;
}

/** An id without data dispatches no event, and still is what a browser resumes from. */
export function entryFrame({ id, name, json }: Entry, framing: Framing): string {
  return json === undefined
    ? `id: ${id}\n\n`
    : frame(name ?? framing.eventName, eventData(json, framing), id || undefined);
}

/** Consecutive entries that go out in one write, with their bytes made once for all subscribers. */
export class Batch {
  readonly entries: Entry[] = [];
  size = 0;
  readonly #frames = new Map<CutEntry | undefined, Map<string, Buffer>>();

  add(entry: Entry): void {
    this.entries.push(entry);
    this.size += sizeOf(entry);
  }

  frames(framing: Framing, cut?: CutEntry): Buffer {
    let byFraming = this.#frames.get(cut);
    if (!byFraming) {
      byFraming = new Map();
      this.#frames.set(cut, byFraming);
    }
    const key = `${framing.rawText} ${framing.eventName}`;
    let bytes = byFraming.get(key);
    if (!bytes) {
      bytes = Buffer.from(this.entries.map((entry) => entryFrame(cut ? cut(entry) : entry, framing)).join(''));
      byFraming.set(key, bytes);
    }
    return bytes;
  }
}
