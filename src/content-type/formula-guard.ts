const FORMULA = /^'*[=+\-@\t\r]/;
/** Databases give decimals as text. A spreadsheet reads this as the number that it is. */
const NEGATIVE_NUMBER = /^-\d+(?:\.\d+)?$/;

/** Keeps a spreadsheet from running a cell's text as a formula. */
export function guardFormula(text: string): string {
  return FORMULA.test(text) && !NEGATIVE_NUMBER.test(text) ? `'${text}` : text;
}

/** Takes that guard off again, from a negative number too. */
export function unguardFormula(text: string): string {
  return text.charCodeAt(0) === 0x27 && FORMULA.test(text) ? text.slice(1) : text;
}
