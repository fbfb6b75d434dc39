import { ErrResponse, quote } from '../errors/err-response.js';
import { andThen, lazy, type MaybePromise } from '../scheduling/maybe-promise.js';

/** Gives the text of some bytes, or undefined where they are not valid in the charset. */
type Read = (bytes: Buffer) => string | undefined;

/** Reads bytes as text, or throws a 400 about `subject` that names the charset. */
export type TextReader = (bytes: Buffer, subject: string) => string;

const { isUtf8 } = process.getBuiltinModule('node:buffer');
const loadIconv = lazy(async () => (await import('iconv-lite')).default);
type Iconv = Awaited<ReturnType<typeof loadIconv>>;

/** iconv-lite knows these too, but they are no charsets, or ones that hide markup from filters. */
const NOT_CHARSETS = new Set([
  'base64',
  'hex',
  'binary',
  'utf7',
  'utf7imap',
  'unicode11utf7',
  'cesu8',
  'internal',
  'constructor',
]);
const LATIN_1 = new Set(['latin1', 'l1', 'iso88591', 'cp819', 'ibm819']);
const MARKS: ReadonlyArray<readonly [string, Buffer]> = [
  ['UTF-8', Buffer.of(0xef, 0xbb, 0xbf)],
  ['UTF-32LE', Buffer.of(0xff, 0xfe, 0, 0)],
  ['UTF-32BE', Buffer.of(0, 0, 0xfe, 0xff)],
  ['UTF-16LE', Buffer.of(0xff, 0xfe)],
  ['UTF-16BE', Buffer.of(0xfe, 0xff)],
];

export const simplify = (label: string): string => label.toLowerCase().replace(/:\d{4}$|[^a-z\d]/g, '');

const readUtf8: Read = (bytes) => {
  const text = bytes.toString();
  return text.includes('\ufffd') && !isUtf8(bytes) ? undefined : text;
};

function readUtf16(bytes: Buffer, bigEndian: boolean): string | undefined {
  if (bytes.length % 2 !== 0) return undefined;
  const text = (bigEndian ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
  return text.isWellFormed() ? text : undefined;
}

const BUILT_IN = new Map<string, Read>([
  ['utf8', readUtf8],
  ['utf8bom', readUtf8],
  ['utf8sig', readUtf8],
  ['utf8mb4', readUtf8],
  ['utf16le', (bytes) => readUtf16(bytes, false)],
  ['utf16be', (bytes) => readUtf16(bytes, true)],
  ...['utf16', 'ucs2', 'unicode'].map((name): [string, Read] => [name, (bytes) => readUtf16(bytes, bytes[0] === 0)]),
]);

function readWithIconv(iconv: Iconv, name: string): Read | undefined {
  if (LATIN_1.has(name)) {
    // Senders that say Latin-1 mean windows-1252, as browsers do. Its five unused bytes stay what Latin-1 makes them.
    return (bytes) =>
      iconv.decode(bytes, 'windows-1252').replace(/\ufffd/g, (_, at) => bytes.toString('latin1', at, at + 1));
  }
  const known = [name, name.replace(/^x/, '')].find((each) => !NOT_CHARSETS.has(each) && iconv.encodingExists(each));
  if (known === undefined) return undefined;
  const hasReplacementCharacter = /^(?:utf|ucs|gb18030)/.test(known);
  return (bytes) => {
    const text = iconv.decode(bytes, known, { stripBOM: false });
    if (/^(?:utf32|ucs4)/.test(known) && (bytes.length % 4 !== 0 || !text.isWellFormed())) return undefined;
    if (!text.includes('\ufffd')) return text;
    // A name without a byte order would be written with a mark, and perhaps in the other order.
    const spellings = /^(?:utf32|ucs4)$/.test(known) ? ['utf32le', 'utf32be'] : [known];
    return hasReplacementCharacter && spellings.some((each) => iconv.encode(text, each).equals(bytes))
      ? text
      : undefined;
  };
}

function findCharset(label: string): MaybePromise<Read | undefined> {
  const name = simplify(label);
  return BUILT_IN.get(name) ?? andThen(loadIconv(), (iconv) => readWithIconv(iconv, name));
}

export async function isCharset(label: string): Promise<boolean> {
  return (await findCharset(label)) !== undefined;
}

const DOS_PAGES = '367|437|737|775|808|819|85[025-8]|86[0-69]|922|1046|112[459]|1133|116[1-3]';
const WINDOWS_PAGES = '874|125[0-8]';
const ASIAN_PAGES = '93[26]|949|950';
/** The numbered names that iconv-lite reads. A test holds this and `ONLY_IN_NODE` against it. */
const NUMBERED = [
  new RegExp(`^cp(?:${DOS_PAGES}|${WINDOWS_PAGES}|${ASIAN_PAGES}|720|2[01]866|2859[1-9]|2860[013-6])$`),
  new RegExp(`^ibm(?:${DOS_PAGES}|878|1051|1168)$`),
  new RegExp(`^win(?:dows)?(?:${WINDOWS_PAGES})$`),
  new RegExp(`^windows(?:${ASIAN_PAGES})$`),
  /^latin(?:[1-9]|10)$/,
];
/** Names that Node's TextDecoder takes, and that no body is read in. */
const ONLY_IN_NODE = [
  /^(?:cs)?iso(?:2022jp|88596[ei])$/,
  /^(?:csiso88598[ei]|visual|logical|csisolatin9|suneugreek|koi8?|dos874|xmacukrainian|cseucpkdfmtjapanese)$/,
  /^(?:x?unicode20utf8|unicodef(?:ffe|eff)|csunicode|iso10646ucs2|xuserdefined)$/,
];

/** The check for set-up, which cannot wait for iconv-lite: it goes by the names that Node knows, and code pages. */
export function isKnownCharset(label: string): boolean {
  const isIn = (names: readonly RegExp[]): boolean => names.some((name) => name.test(simplify(label)));
  try {
    return isIn(NUMBERED) || (!isIn(ONLY_IN_NODE) && Boolean(new TextDecoder(label)));
  } catch {
    return false;
  }
}

function reader(label: string, read: Read | undefined, owner: string, advice = ''): TextReader {
  if (!read) {
    const supported = 'UTF-8, UTF-16, ISO-8859-1, windows-1252, Shift_JIS or another common charset';
    throw new ErrResponse(415, `${owner} has the charset ${quote(label)}, which is not supported. Send ${supported}.`);
  }
  return (bytes, subject) => {
    const text = read(bytes);
    if (text === undefined) throw new ErrResponse(400, `${subject} is not valid ${label}.${advice}`);
    return text;
  };
}

export const readUnlabelled: TextReader = reader(
  'UTF-8',
  readUtf8,
  '',
  ' Send UTF-8, or name its charset in Content-Type.',
);

/** The reader for a named charset, else for UTF-8 and then `fallback`. An unknown charset is a 415. */
export function textReader(
  label: string | undefined,
  fallback: string | false,
  owner = 'The body',
): MaybePromise<TextReader> {
  if (label !== undefined) return andThen(findCharset(label), (read) => reader(label, read, owner));
  if (!fallback) return readUnlabelled;
  return andThen(textReader(fallback, false, owner), (other): TextReader => {
    return (bytes, subject) => readUtf8(bytes) ?? other(bytes, subject);
  });
}

/** The charset that a byte-order mark announces, and the mark's bytes. */
export function byteOrderMark(bytes: Buffer): readonly [string, Buffer] | undefined {
  const first = bytes[0] ?? 1;
  if (first !== 0 && first < 0xef) return undefined;
  return MARKS.find(([, mark]) => mark.equals(bytes.subarray(0, mark.length)));
}

/** Whether there is text, and `decodeText` would give what `bytes.toString()` does. */
export function isBareUtf8(bytes: Buffer, label: string | undefined): boolean {
  return (!label || simplify(label) === 'utf8') && bytes.length > 0 && !byteOrderMark(bytes) && isUtf8(bytes);
}

/** Reads a whole text, whose byte-order mark outranks any label. */
export function decodeText(
  bytes: Buffer,
  label: string | undefined,
  fallback: string | false,
  subject = 'The body',
): MaybePromise<string> {
  const mark = byteOrderMark(bytes);
  const content = mark ? bytes.subarray(mark[1].length) : bytes;
  return andThen(textReader(mark?.[0] ?? label, fallback, subject), (read) => read(content, subject));
}
