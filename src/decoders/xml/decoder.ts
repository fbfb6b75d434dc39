import { decodeText } from '../../content-type/charset.js';
import type { Decoder } from '../../contract/decoder.js';
import { andThen, lazy } from '../../contract/maybe-promise.js';
import type { Limits } from '../../contract/options.js';
import { ErrResponse, shorten } from '../../errors/err-response.js';
import { pastLimit } from '../../errors/refusals.js';
import type { XmlDocument } from './document.js';

const loadLibraries = lazy(async () => {
  const [{ SaxesParser }, { XmlDocument }] = await Promise.all([import('saxes'), import('./document.js')]);
  return { SaxesParser, XmlDocument };
});

/** The charset that a document without a byte-order mark shows by itself. */
function ownCharset(bytes: Buffer): string | undefined {
  const start = bytes.toString('latin1', 0, 200);
  if (start.startsWith('<\0')) return 'UTF-16LE';
  if (start.startsWith('\0<')) return 'UTF-16BE';
  const label = /^<\?xml\s[^>]*?encoding\s*=\s*["']([A-Za-z][\w.-]*)["']/.exec(start)?.[1];
  // A declaration that can be read byte by byte is not in UTF-16, whatever it says. .NET writes such documents.
  return /^(?:utf-?(?:16|32)|ucs)/i.test(label ?? '') ? undefined : label;
}

function check(text: string, SaxesParser: typeof import('saxes').SaxesParser, limits: Limits): void {
  const parser = new SaxesParser({ defaultXMLVersion: '1.0', forceXMLVersion: true });
  let depth = 0;
  parser.on('opentagstart', () => {
    if (++depth > limits.depth) throw pastLimit(limits, 'depth');
  });
  parser.on('closetag', () => depth--);
  parser.on('doctype', () => {
    throw new ErrResponse(400, 'XML with a DOCTYPE is not accepted. Send the document without it.');
  });
  parser.on('error', (cause) => {
    const fault = shorten(cause.message.replace(/^(\d+):(\d+):/, 'line $1, column $2:'), 200);
    throw new ErrResponse(400, `The body is not well-formed XML: ${fault}`, { cause });
  });
  parser.write(text).close();
}

/** saxes checks the document, because fast-xml-parser, which builds its tree, accepts ill-formed and truncated input. */
export const xmlDecoder: Decoder = (body, { options }) =>
  body.withBytes((bytes) =>
    andThen(decodeText(bytes, body.charset ?? ownCharset(bytes), options.fallbackCharset), (text) =>
      andThen(loadLibraries(), ({ SaxesParser, XmlDocument }) => {
        if (text === '') return undefined;
        check(text, SaxesParser, options.limits);
        return new XmlDocument(text);
      }),
    ),
  );
xmlDecoder.dialect = 'xml';
xmlDecoder.checked = true;
xmlDecoder.arrange = (document: XmlDocument, shape) => document.arrange(shape);
