import type { ContentTypes } from '../contract/request.js';
import { ContentType } from './content-type.js';

/**
 * An ordered, immutable set of base content types.
 *
 * @example
 * new ContentTypeSet(['text/xml', 'Text/XML; charset=utf-8', 'nonsense']).types(); // ['text/xml']
 */
export const ContentTypeSet: new (types?: Iterable<string>) => ContentTypes = class ContentTypeSet {
  readonly #types = new Set<string>();

  constructor(types: Iterable<string> = []) {
    for (const text of typeof types === 'string' ? [types] : types) {
      const type = ContentType.parse(text);
      if (type) this.#types.add(type);
    }
  }

  get size(): number {
    return this.#types.size;
  }

  has(text: string | null | undefined): boolean {
    return this.#types.has(ContentType.parse(text) ?? '');
  }

  types(): string[] {
    return [...this.#types];
  }

  toString(): string {
    return this.types().join(', ');
  }

  [Symbol.iterator](): Iterator<string> {
    return this.#types.values();
  }
};
export type ContentTypeSet = ContentTypes;
