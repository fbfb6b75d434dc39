/** A cell's number without its currency, and with parentheses turned into a minus. */
export interface Amount {
  readonly number: string;
  readonly currency: string | undefined;
}

/** Currencies that are written in letters, and not by their ISO code. */
const WORDS = 'kr\\.?|zł|Kč|Ft|lei|Fr\\.|Rs\\.?|Rp|TL|руб\\.?|грн\\.?|лв\\.?|円|元';
/** A sign such as € or R$, a word, or three capitals that may be an ISO code. A cent sign would be another unit. */
const CURRENCY = `(?:[A-Z]{1,3})?(?![¢￠])\\p{Sc}|${WORDS}|[A-Z]{3}`;
const MINUS = '[-−]';
const DIGITS = "(?<digits>[\\d.,][\\d.,'’\\s]*?)";

const SPELLINGS = [
  `(?<minus>${MINUS})?\\s*(?<currency>${CURRENCY})\\s*${DIGITS}`, // -$3.00
  `(?<currency>${CURRENCY})\\s*(?<minus>${MINUS})\\s*${DIGITS}`, // € -3,00
  `(?<minus>${MINUS})?\\s*${DIGITS}\\s*(?<currency>${CURRENCY})`, // -3,00 €
  `(?<minus>\\()\\s*(?<currency>${CURRENCY})?\\s*${DIGITS}\\)`, // ($19.99), (19.99)
  `(?<minus>\\()${DIGITS}\\s*(?<currency>${CURRENCY})\\)`, // (19,99 €)
  `(?<currency>${CURRENCY})\\s*(?<minus>\\()${DIGITS}\\)`, // $ (19.99)
  `${DIGITS}(?<minus>${MINUS})\\s*(?<currency>${CURRENCY})?`, // 19.99-, as accounting programs export it
].map((spelling) => new RegExp(`^${spelling}$`, 'u'));

const LONGEST = 80;
let codes: Set<string> | undefined;

function isCurrency(sign: string): boolean {
  codes ??= new Set(Intl.supportedValuesOf('currency'));
  return !/^[A-Z]{3}$/.test(sign) || codes.has(sign);
}

/** Reads money as a spreadsheet shows it. Any other text is given as the number, for the caller to judge. */
export function amountIn(cell: string): Amount {
  const text = /[０-９]/.test(cell)
    ? cell.trim().replace(/[－．，０-９]/g, (wide) => wide.normalize('NFKC'))
    : cell.trim();
  const mayBeMoney = text.length <= LONGEST && /[^\d.,-]|-$/.test(text) && /\d/.test(text);
  const parts = mayBeMoney ? SPELLINGS.find((each) => each.test(text))?.exec(text)?.groups : undefined;
  if (!parts || (parts.currency && !isCurrency(parts.currency))) return { number: text, currency: undefined };
  return { number: (parts.minus ? '-' : '') + parts.digits?.trim(), currency: parts.currency };
}
