import { fallsOn, isoDay, monthNamed } from './month-names.js';

const MAIL_DATE =
  /^(?:([a-z]{3}), *)?(\d\d?) +([a-z]{3}) +(\d{4}) +(\d\d:\d\d(?::\d\d)?) +([+-]\d{4}|[a-z]{1,3})(?: +\([^()]*\))?$/i;

/** The zone names of RFC 5322. CST is left out, since China and Cuba write it too. */
const ZONES = new Map(
  Object.entries({ Z: 0, UT: 0, UTC: 0, GMT: 0, EDT: 4, EST: 5, CDT: 5, MDT: 6, MST: 7, PDT: 7, PST: 8 }).map(
    ([name, hoursBehind]) => [name, `-0${hoursBehind}00`],
  ),
);

/** The ISO 8601 text for a date as mail, feeds and HTTP write it. One whose weekday contradicts it is none. */
export function isoOfMailDate(text: string): string | undefined {
  const [, weekday, day, name = '', year = '', time, zone = ''] = MAIL_DATE.exec(text) ?? [];
  const month = monthNamed(name);
  const offset = /^[+-]/.test(zone) ? zone : ZONES.get(zone.toUpperCase());
  if (!day || !month || !offset) return undefined;
  const calendar = isoDay(year, month, day);
  return weekday && !fallsOn(calendar, weekday) ? undefined : `${calendar}T${time}${offset}`;
}
