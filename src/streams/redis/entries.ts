import { type Entry, markAt } from '../entry.js';

/**
 * The format of a channel in Redis, version 1. Each stream entry has the fields:
 *
 *     v      1
 *     prev   the id of the entry before it, or empty for the first
 *     name   the event's name, or empty for the subscriber's default
 *     data   JSON, or empty for the mark that gives a new channel its first id
 */
const VERSION = '1';

const NEWEST = "local newest = redis.call('XREVRANGE', KEYS[1], '+', '-', 'COUNT', 1)[1]";
const add = (trim: string, fields: string): string =>
  `redis.call('XADD', KEYS[1], ${trim}'*', 'v', '${VERSION}', ${fields})`;

/** Takes the history's length, a name and data. Gives the new id and the one before it. */
export const APPEND: string = `${NEWEST}
local previous = newest and newest[1] or ''
return { ${add("'MAXLEN', ARGV[1], ", "'prev', previous, 'name', ARGV[2], 'data', ARGV[3]")}, previous }`;

/** Defines `previous(entry)`, and `tip` and `first`, which are a new mark where the key is missing. */
const ENDS = `${NEWEST}
local tip = newest and newest[1] or ${add('', "'prev', '', 'name', '', 'data', ''")}
local first = redis.call('XRANGE', KEYS[1], '-', '+', 'COUNT', 1)[1]
local function previous(entry)
  for i = 1, #entry[2], 2 do if entry[2][i] == 'prev' then return entry[2][i + 1] end end
end`;

/**
 * Takes a process's cursor and a subscriber's last id, either of which may be empty. Gives the newest id, the oldest,
 * 1 where the history has gone back behind the cursor, and the entries from the last id on if the history reaches it.
 */
export const BACKLOG: string = `${ENDS}
local at = ARGV[1] ~= '' and redis.call('XREVRANGE', KEYS[1], ARGV[1], '-', 'COUNT', 1)[1]
local from = ARGV[2] ~= '' and redis.call('XRANGE', KEYS[1], ARGV[2], '+', 'COUNT', 1)[1]
local reaches = from and (from[1] == ARGV[2] or previous(from) == ARGV[2])
return { tip, first[1], at and at[1] ~= ARGV[1] and 1 or 0, reaches and redis.call('XRANGE', KEYS[1], ARGV[2], '+') or {} }`;

/** The id before every entry. */
export const START = '0-0';

/**
 * Takes the id that the history once began with, and the ids that a process has passed, oldest first. Gives the id to
 * read on from: the newest of those that is still there, or else the start of a stream that has begun anew, or else
 * the last entry that is older than them all.
 */
export const FORK: string = `${ENDS}
for i = #ARGV, 2, -1 do
  if redis.call('XRANGE', KEYS[1], ARGV[i], ARGV[i])[1] then return { ARGV[i] } end
end
if previous(first) == '' and first[1] ~= ARGV[1] then return { '${START}' } end
local older = redis.call('XREVRANGE', KEYS[1], ARGV[2], '-', 'COUNT', 1)[1]
return { older and older[1] or '${START}' }`;

export type RawEntry = [id: unknown, fields: unknown[]];

export function isEntryId(text: string): boolean {
  return /^\d{1,19}-\d{1,19}$/.test(text);
}

export function rankOf(id: string): bigint {
  const [time = '', sequence = ''] = id.split('-');
  return (BigInt(time) << 64n) + BigInt(sequence);
}

function faultOf(fields: Map<string, string>): string | undefined {
  const version = fields.get('v') ?? 'none';
  if (version !== VERSION) return `has format version ${version}, and this release reads version ${VERSION}`;
  if (/[\r\n]/.test(`${fields.get('name')}${fields.get('data')}`))
    return 'holds a line break, which no publisher writes';
  return undefined;
}

/** An entry that cannot be read is a missed event: it follows on from nothing, so subscribers get `reset`. */
export function readEntry([rawId, list]: RawEntry, warn: (message: string) => void): Entry {
  const id = String(rawId);
  const rank = rankOf(id);
  const fields = new Map<string, string>();
  for (let index = 0; index < list.length; index += 2) fields.set(String(list[index]), String(list[index + 1]));
  const fault = faultOf(fields);
  if (fault) {
    warn(`The entry ${id} ${fault}.`);
    return markAt({ id, rank });
  }
  const [name, json] = [fields.get('name') || undefined, fields.get('data') || undefined];
  return { id, rank, previous: fields.get('prev'), name, json };
}
