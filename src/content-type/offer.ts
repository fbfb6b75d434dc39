import { acceptedTypes, isBrowser } from './accept.js';
import { ContentType } from './content-type.js';
import { XLSX } from './media-type.js';
import { memoize } from './memoize.js';

const SHORT_NAMES = new Map([
  ['text', ContentType.PlainText],
  ['txt', ContentType.PlainText],
  ['sse', ContentType.EventStream],
  ['xlsx', XLSX],
]);

/** The response types of a route, in the server's order of preference. */
export class Offer {
  readonly types: readonly string[];

  constructor(types: Iterable<string>) {
    this.types = [...new Set(types)];
  }

  /** The offered types that an Accept header allows, best first. */
  readonly rank: (accept: string) => readonly string[] = memoize((accept) => {
    const allowed = acceptedTypes(accept, this.types);
    if (!isBrowser(acceptedTypes(accept))) return allowed;
    // A browser's header prefers XML to JSON, which the person behind it never meant.
    return [...new Set([ContentType.HTML, ...this.types])].filter((type) => allowed.includes(type));
  });

  /** The offered types that a name such as `xml` stands for. */
  named(name: string): readonly string[] {
    const wanted = SHORT_NAMES.get(name.toLowerCase()) ?? name.toLowerCase();
    const endings = [`/${wanted}`, `/x-${wanted}`, `+${wanted}`];
    return this.types.filter((type) => type === wanted || endings.some((ending) => type.endsWith(ending)));
  }
}
