import { lazy } from '../maybe-promise.js';
import { missingPeer } from '../optional-peer.js';

export type Pattern = string | RegExp;
export type Matcher = (path: string) => boolean;

const loadPicomatch = lazy(async () => (await import('picomatch').catch(missingPeer('picomatch', 'A glob'))).default);

export const isGlob = (pattern: string): boolean => /[*?[\]{}]|[!+@]\(/.test(pattern);

/** A test for whole paths. Without `dot`, a wildcard does not match a name that starts with a dot. */
export async function matcherFor(pattern: Pattern, dot: boolean): Promise<Matcher> {
  if (pattern instanceof RegExp) return (path) => path.search(pattern) >= 0;
  const text = pattern.replace(/^(?:\.?\/)+|\/+$/g, '');
  if (!isGlob(text)) return (path) => path === text;
  const matches = (await loadPicomatch())(text, { dot, windows: false });
  return (path) => path === text || matches(path);
}

/** The same for what is to be left out, where a pattern without a slash matches a name at any depth. */
export async function excluderFor(pattern: Pattern): Promise<Matcher> {
  const matches = await matcherFor(pattern, true);
  // Paths are matched without a leading slash, so an expression that asks for one would hide nothing.
  if (pattern instanceof RegExp && pattern.source.startsWith('^\\/'))
    return (path) => matches(path) || matches(`/${path}`);
  if (pattern instanceof RegExp || /\/./.test(pattern)) return matches;
  return (path) => matches(path.slice(path.lastIndexOf('/') + 1));
}
