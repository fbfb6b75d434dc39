import type { Shape } from '../../contract/shape.js';
import { xmlLayout } from '../../shape/xml-layout.js';
import { shapedValue } from './shaped.js';
import { rootElement } from './tree.js';

/** A well-formed document, which each target reads by its own `xml` keywords. */
export class XmlDocument {
  readonly #text: string;
  #plain: unknown;

  constructor(text: string) {
    this.#text = text;
  }

  arrange(shape: Shape | undefined): unknown {
    const layout = shape && xmlLayout(shape);
    if (layout) return shapedValue(rootElement(this.#text), layout);
    this.#plain ??= rootElement(this.#text).value();
    return this.#plain;
  }
}
