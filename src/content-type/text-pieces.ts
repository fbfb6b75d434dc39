import { ErrResponse } from '../errors/err-response.js';
import { byteOrderMark, simplify, type TextReader, textReader } from './charset.js';

const SUBJECT = 'The body';
/** No charset has longer characters, and no byte-order mark is longer. */
const LONGEST_CHARACTER = 4;
const SNIFFED = 256;
const ASCII = Buffer.from(Array.from({ length: 128 }, (_, code) => code));

type Sniff = (start: Buffer) => string | undefined;

interface Reader {
  read(chunk: Buffer, isLast: boolean): string | Promise<string>;
}

/** A name that leaves the byte order open gets that of the text's start, so that every piece is read alike. */
function withByteOrder(label: string, start: Buffer): string {
  const name = simplify(label);
  if (/^(?:utf16|ucs2|unicode)$/.test(name)) return start[0] === 0 ? 'UTF-16BE' : 'UTF-16LE';
  if (/^(?:utf32|ucs4)$/.test(name))
    return start[0] === 0 && (start[1] === 0 || start[3] !== 0) ? 'UTF-32BE' : 'UTF-32LE';
  return label;
}

function keepsAscii(read: TextReader): boolean {
  try {
    return read(ASCII, SUBJECT) === ASCII.toString();
  } catch {
    return false;
  }
}

/** Reads a text piece by piece with the readers of a whole one, so that both refuse the same bytes. */
class PieceReader {
  #read: TextReader;
  /** Takes over from UTF-8 at the first byte that is not valid there. */
  #fallback: TextReader | undefined;
  #given: 'nothing' | 'ascii' | 'more' = 'nothing';
  #rest: Buffer = Buffer.alloc(0);

  constructor(read: TextReader, fallback: TextReader | undefined) {
    this.#read = read;
    this.#fallback = fallback;
  }

  read(chunk: Buffer, isLast: boolean): string {
    const bytes = this.#rest.length > 0 ? Buffer.concat([this.#rest, chunk]) : chunk;
    try {
      return this.#wholeCharacters(bytes, isLast);
    } catch (error) {
      const fallback = this.#fallback;
      if (!fallback) throw error;
      if (this.#given === 'more' || (this.#given === 'ascii' && !keepsAscii(fallback))) {
        const fault = 'The body began as UTF-8 and was read as that, but a later byte is not valid UTF-8.';
        throw new ErrResponse(400, `${fault} Send UTF-8, or name its charset in Content-Type.`);
      }
      this.#read = fallback;
      this.#fallback = undefined;
      return this.#wholeCharacters(bytes, isLast);
    }
  }

  /** A reader refuses a character that is cut off, so the longest start that it takes ends on a whole one. */
  #wholeCharacters(bytes: Buffer, isLast: boolean): string {
    for (let end = bytes.length; ; end--) {
      try {
        const text = this.#read(bytes.subarray(0, end), SUBJECT);
        this.#rest = bytes.subarray(end);
        if (end > 0 && this.#given !== 'more') this.#given = text.length === end ? 'ascii' : 'more';
        return text;
      } catch (error) {
        if (isLast || end === 0 || bytes.length - end === LONGEST_CHARACTER - 1) throw error;
      }
    }
  }
}

async function readerFor(start: Buffer, label: string | undefined, fallback: string | false): Promise<PieceReader> {
  const named = (name: string | undefined): ReturnType<typeof textReader> =>
    textReader(name && withByteOrder(name, start), false);
  return new PieceReader(await named(label), label === undefined && fallback ? await named(fallback) : undefined);
}

/** The same bytes, with at least `least` of them in the first chunk where there are that many. */
async function* withStart(chunks: AsyncIterable<Buffer>, least: number): AsyncGenerator<Buffer> {
  let start: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (!start) yield chunk;
    else if (start.length + chunk.length < least) start = Buffer.concat([start, chunk]);
    else {
      const taken: number = least - start.length;
      yield start.length > 0 ? Buffer.concat([start, chunk.subarray(0, taken)]) : chunk;
      if (start.length > 0) yield chunk.subarray(taken);
      start = undefined;
    }
  }
  if (start) yield start;
}

/** Reads text as it arrives, by the rules of `decodeText`. No piece is empty. `unlabelled` reads where nothing names a charset. */
export async function* textPieces(
  chunks: AsyncIterable<Buffer>,
  label: string | undefined,
  fallback: string | false,
  sniff?: Sniff,
  unlabelled?: () => Promise<Reader>,
): AsyncGenerator<string> {
  let reader: Reader | undefined;
  for await (let chunk of withStart(chunks, sniff && label === undefined ? SNIFFED : LONGEST_CHARACTER)) {
    if (!reader) {
      const mark = byteOrderMark(chunk);
      const charset = mark?.[0] ?? label ?? sniff?.(chunk);
      reader = await (unlabelled && !charset && !fallback ? unlabelled() : readerFor(chunk, charset, fallback));
      if (mark) chunk = chunk.subarray(mark[1].length);
    }
    const text = await reader.read(chunk, false);
    if (text !== '') yield text;
  }
  const last = await reader?.read(Buffer.alloc(0), true);
  if (last) yield last;
}
