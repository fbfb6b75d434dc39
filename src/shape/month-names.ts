/** January to December, in English, German, French, Spanish, Italian, Portuguese and Dutch. */
const MONTHS = [
  'january januar jänner janvier enero gennaio janeiro januari',
  'february februar février febrero febbraio fevereiro februari',
  'march märz mrz mars marzo março maart mrt',
  'april avril abril aprile',
  'may mai mayo maggio maio mei',
  'june juni juin junio giugno junho',
  'july juli juillet julio luglio julho',
  'august août agosto augustus',
  'september septembre septiembre settembre setembro',
  'october oktober octobre octubre ottobre outubro',
  'november novembre noviembre novembro',
  'december dezember décembre diciembre dicembre dezembro',
].map((names) => names.split(' '));

const WEEKDAYS = ['sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday'];

/** The month, from 1 to 12, that a name or its first three or more letters stand for, where that is only one. */
export function monthNamed(word: string): number | undefined {
  const start = word.toLowerCase();
  const fits = (names: string[]): boolean => start.length > 2 && names.some((name) => name.startsWith(start));
  const index = MONTHS.findIndex(fits);
  return index >= 0 && index === MONTHS.findLastIndex(fits) ? index + 1 : undefined;
}

/** Whether a day, given as `YYYY-MM-DD`, is the day of the week with this English name. */
export function fallsOn(day: string, weekday: string): boolean {
  return weekday.length > 2 && WEEKDAYS[new Date(day).getUTCDay()]?.startsWith(weekday.toLowerCase()) === true;
}

export function isoDay(year: string, month: string | number, day: string): string {
  return `${year}-${String(month).padStart(2, '0')}-${day.padStart(2, '0')}`;
}
