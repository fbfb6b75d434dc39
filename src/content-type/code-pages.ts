// What Windows programs save without naming a charset. The patterns here match text that has one character for each byte.

/** The languages that Windows gives each code page. English is used everywhere, and Serbian has two scripts, so neither is here. */
const LANGUAGES = {
  'windows-1250': 'cs sk pl hu ro hr sl sq sr-latn',
  'windows-1251': 'ru uk be bg mk sr-cyrl',
  'windows-1252': 'de fr es it pt nl sv da no nb nn fi is fo ca eu gl ga af id ms',
  'windows-1253': 'el',
  'windows-1254': 'tr',
  'windows-1255': 'he',
  'windows-1256': 'ar fa ur',
  'windows-1257': 'et lv lt',
  'windows-1258': 'vi',
  'windows-874': 'th',
  cp932: 'ja',
  cp936: 'zh',
  cp949: 'ko',
  cp950: 'zh-tw zh-hk zh-mo zh-hant',
};

/** The code page of the language that a client prefers. */
export function codePageFor(acceptLanguage = ''): string | undefined {
  const weight = (range: string): number => Number(/;\s*q=([\d.]+)/.exec(range)?.[1] ?? 1);
  const [first = ''] = acceptLanguage
    .toLowerCase()
    .split(',')
    .sort((left, right) => weight(right) - weight(left));
  const [language, variant] = weight(first) > 0 ? first.trim().split(/[-;\s]/) : [];
  const pageOf = (tag = ''): string | undefined =>
    Object.entries(LANGUAGES).find(([, tags]) => tags.split(' ').includes(tag))?.[0];
  return pageOf(`${language}-${variant}`) ?? pageOf(language);
}

/** ÄÉÓÖÜßäéóöü, the letters that windows-1250, 1252, 1254 and 1257 all have in the same place. */
const LETTER = '\xc4\xc9\xd3\xd6\xdc\xdf\xe4\xe9\xf3\xf6\xfc';
const ADJACENT = 'A-Za-z\x80-\xff';

/** Where the bytes that those pages agree on cannot be part of another script. */
const AGREED = new RegExp(
  `(?=[\x80-\xff])(?:${[
    `(?<=[A-Za-z][${LETTER}]{0,3})[${LETTER}]|[${LETTER}](?=[${LETTER}]{0,3}[A-Za-z])`,
    // € … • – — ™, the space that does not break, and § © ® ° ± ·, apart from any word
    `(?<![${ADJACENT}])[\x80\x85\x95-\x97\x99\xa0\xa7\xa9\xae\xb0\xb1\xb7]{1,2}(?![${ADJACENT}])`,
    '(?<=[\\d ])\xb0(?=[CF]\\b)', // 20 °C
    '(?<=\\d)\xd7(?=\\d)', // 3×4
    '(?<=[A-Za-z])\x92(?=(?:[stdm]|ll|re|ve)\\b)|(?<=\\b[OoDdLl])\x92(?=[A-Za-z])', // it’s, O’Neill
    `(?<![${ADJACENT}])\x93(?=[ -~]{2,200}\x94(?![${ADJACENT}]))|\x94(?<=\x93[ -~]{2,200}.)(?![${ADJACENT}])`, // “so”
  ].join('|')})`,
  'g',
);

export function readsAlikeInLatinPages(bytes: string): boolean {
  return !/[\x80-\xff]/.test(bytes.replace(AGREED, ''));
}

const isDoubleByte = (page: string): boolean => page.startsWith('cp');
export const isLatinPage = (page: string): boolean => /^windows-125[02478]$/.test(page);

/** Whether a page would make words that no language has, so that the text must be in another. */
export function isImplausible(bytes: string, page: string): boolean {
  if (isLatinPage(page)) return /(?<![A-Za-z\xc0-\xff])[\xc0-\xff]{4,}(?![A-Za-z\xc0-\xff])/.test(bytes);
  return !isDoubleByte(page) && /[A-Za-z][\xc0-\xff][a-z]|[a-z]{3}[\xe0-\xff](?![\xc0-\xff])/.test(bytes);
}

const TRAIL = '[\x80-\xbf]';
const alone = (sequence: string): RegExp => new RegExp(`(?<![\x80-\xff])(?:${sequence})(?![\x80-\xff])`);
/** Latin letters and signs, two or more Greek or Cyrillic letters, punctuation and €, Asian words, and emoji. */
const UTF_8 = alone(
  `(?:[\xc2-\xc4]${TRAIL}|\xc5[\x80-\xb7\xb9-\xbe]|\xe2[\x80-\x84]${TRAIL}|\xf0\x9f${TRAIL}{2})+|(?:[\xce-\xd1]${TRAIL}){2,}|(?:[\xe0-\xef]${TRAIL}{2}){2,}`,
);
/** Text of two bytes a character looks like shorter sequences by chance. */
const LONG_UTF_8 = alone(`(?:[\xe3-\xed]${TRAIL}{2}){2,}`);

export function holdsUtf8(bytes: string, page: string): boolean {
  return (isDoubleByte(page) ? LONG_UTF_8 : UTF_8).test(bytes);
}
