import { SaxesParser } from 'saxes';
import type { Limits } from '../../contract/options.js';
import { ErrResponse, shorten } from '../../errors/err-response.js';
import { pastLimit } from '../../errors/refusals.js';
import type { Steps } from '../../scheduling/slices.js';
import type { XmlTree } from './tree.js';

/** How many characters are parsed between two chances to pause. */
const STEP = 8192;
const LEAST_TO_JOIN = 2 ** 17;

/** What follows `<!DOCTYPE`, which saxes does not check: a name, perhaps a DTD's address, and the end or a subset. */
const DOCTYPE = /^\s+[^\s"'<[\]]+(?:\s+(?:SYSTEM|PUBLIC\s+(?:"[^"]*"|'[^']*'))\s+(?:"[^"]*"|'[^']*'))?\s*(\[|$)/;
const SUBSET = 'A DOCTYPE with an internal subset is not accepted. Send the document without the part in brackets.';

/** Refuses a document that is ill-formed or past the limits. Given a tree, it builds that from saxes' events. */
export class XmlParser extends SaxesParser<{ defaultXMLVersion: '1.0'; forceXMLVersion: true }> {
  readonly #tree: XmlTree | undefined;
  #depth = 0;
  #attributes = 0;
  #joined = 0;
  #hasDoctype = false;

  constructor(limits: Limits, tree?: XmlTree) {
    super({ defaultXMLVersion: '1.0', forceXMLVersion: true });
    this.#tree = tree;
    this.on('opentagstart', ({ name }) => {
      if (++this.#depth > limits.depth) throw pastLimit(limits, 'depth');
      this.#attributes = 0;
      tree?.open(name);
    });
    this.on('attribute', ({ name, value }) => {
      if (++this.#attributes > limits.fields) throw pastLimit(limits, 'fields', 'An element, in its attributes,');
      tree?.addAttribute(name, value);
    });
    this.on('closetag', () => {
      this.#depth--;
      tree?.close();
    });
    this.on('doctype', (declaration) => {
      const end = DOCTYPE.exec(declaration)?.[1];
      if (end === undefined) this.fail('malformed DOCTYPE.');
      if (end === '[') throw new ErrResponse(400, SUBSET);
      this.#hasDoctype = true;
    });
    if (!tree) return;
    this.on('opentag', () => this.#attributes > 0 && tree.endAttributes());
    this.on('text', (text) => this.#depth > 0 && tree.addText(text));
    this.on('cdata', (text) => tree.addText(text));
  }

  override fail(message: string): never {
    // saxes reports an element as closed before it compares the names.
    if (message === 'unexpected close tag.') this.#tree?.undoClose();
    const cause = this.makeError(message);
    const fault = shorten(cause.message.replace(/^(\d+):(\d+):/, 'line $1, column $2:'), 200);
    if (message === 'undefined entity.' && this.#hasDoctype) {
      const remedy = 'A DOCTYPE is never read, so it defines no entity. Send the character itself, or its number.';
      throw new ErrResponse(400, `The XML cannot be read: ${fault} ${remedy}`, { cause });
    }
    throw new ErrResponse(400, `The body is not well-formed XML: ${fault}`, { cause });
  }

  *writeInSteps(text: string): Steps<void> {
    for (let at = 0; at < text.length; at += STEP) {
      if (at > 0) yield;
      this.write(text.slice(at, at + STEP));
      this.#joinPieces();
    }
  }

  /**
   * saxes adds each reference, line end or `]` to its unfinished text as a piece, which costs V8 32 bytes until the
   * string is searched. This only reads its two private fields, so without them nothing but memory would be lost.
   */
  #joinPieces(): void {
    const { text = '', entity = '' } = this as unknown as { text?: string; entity?: string };
    const length = text.length + entity.length;
    if (length < this.#joined) this.#joined = 0;
    if (length - this.#joined < Math.max(LEAST_TO_JOIN, length / 16)) return;
    for (const unfinished of [text, entity]) /^./.test(unfinished);
    this.#joined = length;
  }
}
