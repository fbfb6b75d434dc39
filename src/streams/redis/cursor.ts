import type { Backlog } from '../subscription.js';
import { rankOf } from './entries.js';

/** How many of the ids that were passed are sure to be remembered. */
const TRAIL = 1000;

type Place = Backlog['tip'];

/** How far a process has read a stream, and the way that it came, for when a failover takes the end of that away. */
export class Cursor {
  /** The oldest id that the stream was seen to have. */
  origin = '';
  /** How often the history has gone back. Ids can go back with it, so this leads each rank. */
  era = 0n;
  place: Place = { id: '', rank: 0n };
  /** The latest ids, oldest first. */
  trail: string[] = [];

  placeOf(id: string): Place {
    return { id, rank: (this.era << 128n) + rankOf(id) };
  }

  start(id: string, origin: string): void {
    this.origin = origin;
    this.trail = [];
    this.advance(this.placeOf(id));
  }

  advance(place: Place): void {
    this.place = place;
    if (this.trail.push(place.id) > 2 * TRAIL) this.trail = this.trail.slice(-TRAIL);
  }

  rewind(id: string): void {
    this.era++;
    this.trail = this.trail.slice(0, Math.max(this.trail.indexOf(id), 0));
    this.advance(this.placeOf(id));
  }
}
