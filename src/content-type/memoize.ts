const MOST_ENTRIES = 256;
const LONGEST_KEY = 512;

/** Remembers the results for recent short keys. Clients choose the keys, so both number and length are bounded. */
export function memoize<T extends NonNullable<unknown>>(compute: (key: string) => T): (key: string) => T {
  const known = new Map<string, T>();
  return (key) => {
    let result = known.get(key);
    if (result !== undefined) return result;
    result = compute(key);
    if (key.length <= LONGEST_KEY) {
      if (known.size >= MOST_ENTRIES) known.clear();
      known.set(key, result);
    }
    return result;
  };
}
