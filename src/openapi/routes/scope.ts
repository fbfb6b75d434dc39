import { isUnknown, type Parameter, type Path } from './path.js';

export interface Matching {
  /** Whether the scope takes in the paths below it. */
  readonly isPrefix?: boolean;
  readonly ignoresCase?: boolean;
  readonly ignoresLastSlash?: boolean;
}

/** Stands for any value of a parameter. It is a character of private use, so no literal text of a scope matches it. */
const standIn = (patterns: readonly unknown[], { pattern }: Parameter): string =>
  String.fromCharCode(0xe001 + patterns.indexOf(pattern));

/** A request's path that only a scope which takes every value of the route's parameters will match. */
export function sampleOf(route: Path, patterns: readonly unknown[] = []): string {
  const parts = route.map((part) => {
    if (typeof part === 'string') return part;
    const value = standIn(patterns, part as Parameter);
    return 'isWildcard' in part && part.isWildcard ? `${value}/${value}` : value;
  });
  return parts.join('') || '/';
}

/** Whether middleware on the path `scope` runs for every request of a route. */
export function covers(scope: Path, route: Path, matching: Matching): boolean {
  const patterns = scope.map((part) => Object(part).pattern).filter(Boolean);
  const sample = sampleOf(route, patterns);
  const flags = matching.ignoresCase ? 'i' : '';
  let source = '^';
  for (const part of scope) {
    if (typeof part === 'string') source += part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
    else if (isUnknown(part)) {
      const known = new RegExp(source, flags).exec(sample);
      if (!known || (part.regexp && (sample.slice(known[0].length) || '/').search(part.regexp) < 0)) return false;
      throw new TypeError(part.problem);
    } else if (part.pattern) source += `(?:${part.pattern}|${standIn(patterns, part)})`;
    else source += part.isWildcard ? '.*' : '[^/]+';
  }
  const end = matching.isPrefix ? '(?:/|$)' : matching.ignoresLastSlash || source === '^' ? '/?$' : '$';
  return new RegExp(source + end, flags).test(sample);
}
