import type { Context } from '../../contract/context.js';
import { type Rule, rule } from '../../mistakes/option-rules.js';

const isPrefix = rule('a path such as /assets', (value) => typeof value === 'string' && !/[?#]/.test(value));

/** A prefix as it is sent: percent-encoded, with a slash before it and none after. */
export const prefixRule: Rule = (value, name) => {
  const steps = (isPrefix(value, name) as string).split('/').filter(Boolean);
  return steps.map((step) => `/${step.replace(/[^!-~]+/g, encodeURIComponent)}`).join('');
};

/** What follows the prefix in a GET or HEAD request's path: nothing, or text that starts with a slash. */
export function belowPrefix({ method, path }: Context, prefix: string): string | undefined {
  if ((method !== 'GET' && method !== 'HEAD') || !path.startsWith(prefix)) return undefined;
  return path.length === prefix.length || path[prefix.length] === '/' ? path.slice(prefix.length) : undefined;
}

export const isHidden = (name: string): boolean => name.startsWith('.') && name !== '.well-known';

/** The file that such a path names, decoded once. Undefined where it is malformed, hidden or tries to climb. */
export function filePathOf(rest: string): string | undefined {
  try {
    const names = rest.replace(/\/$/, '').split('/').slice(1).map(decodeURIComponent);
    return names.some((name) => name === '' || isHidden(name) || /[/\\\0]/.test(name)) ? undefined : names.join('/');
  } catch {
    return undefined;
  }
}

/** A path as it stands in a URL. */
export const urlOf = (path: string): string => path.split('/').map(encodeURIComponent).join('/');
