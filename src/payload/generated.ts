/** Past this many fields, generated code would compare each key with too many names. */
export const MOST_FIELDS = 64;

/**
 * Code that reads these fields of the object `v` into `f0`, `f1` and so on, and runs `otherwise` for any other `key`. It
 * finds just the own enumerable fields, as JSON.stringify does. A name reaches it only as an escaped literal.
 */
export function readFields(names: readonly string[], otherwise = ''): string {
  const cases = names.map((name, at) => `case ${JSON.stringify(name)}: f${at} = v[key]; break;`);
  return `${names.map((_, at) => `let f${at};`).join('')}
    for (const key in v) {
      if (!Object.prototype.hasOwnProperty.call(v, key)) continue;
      switch (key) { ${cases.join('\n')} default: ${otherwise} }
    }`;
}

/** What code returns when it is run with these names in scope, or undefined where the runtime forbids generated code. */
export function generated<T>(code: string, scope: object): T | undefined {
  try {
    return new Function(...Object.keys(scope), `'use strict'; ${code}`)(...Object.values(scope));
  } catch {
    return undefined;
  }
}
