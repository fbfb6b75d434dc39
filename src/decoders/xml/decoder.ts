import { decodeText } from '../../content-type/charset.js';
import type { Decoder } from '../../contract/decoder.js';
import { andThen, lazy } from '../../scheduling/maybe-promise.js';
import type { XmlDocument } from './document.js';

const loadReader = lazy(() => import('./document.js'));

const [LESS_THAN, QUESTION_MARK] = [0x3c, 0x3f];

/** Gives the charset that a document without a byte-order mark shows by itself. */
function ownCharset(bytes: Buffer): string | undefined {
  if (bytes[0] === LESS_THAN && bytes[1] === 0) return 'UTF-16LE';
  if (bytes[0] === 0 && bytes[1] === LESS_THAN) return 'UTF-16BE';
  if (bytes[1] !== QUESTION_MARK) return undefined;
  const start = bytes.toString('latin1', 0, 200);
  const label = /^<\?xml\s[^>]*?encoding\s*=\s*["']([A-Za-z][\w.-]*)["']/.exec(start)?.[1];
  // A declaration that can be read byte by byte is not in UTF-16, whatever it says. .NET writes such documents.
  return /^(?:utf-?(?:16|32)|ucs)/i.test(label ?? '') ? undefined : label;
}

export const xmlDecoder: Decoder = (body, { options }) =>
  body.withBytes((bytes) =>
    andThen(decodeText(bytes, body.charset ?? ownCharset(bytes), options.fallbackCharset), (text) =>
      andThen(loadReader(), ({ readDocument }) =>
        text === '' ? undefined : readDocument(text, body.shape, options.limits),
      ),
    ),
  );
xmlDecoder.dialect = 'xml';
xmlDecoder.checked = true;
xmlDecoder.arrange = (document: XmlDocument, shape) => document.arrange(shape);
xmlDecoder.rows = async function* (body, { options }) {
  const { readRows } = await import('./rows.js');
  yield* readRows(body.texts(ownCharset), body.shape, options.limits);
};
