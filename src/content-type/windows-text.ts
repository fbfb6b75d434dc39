import { isAscii, isUtf8 } from 'node:buffer';
import { ErrResponse } from '../errors/err-response.js';
import { unreadWorkbook } from '../errors/refusals.js';
import { textReader } from './charset.js';
import { codePageFor, holdsUtf8, isImplausible, isLatinPage, readsAlikeInLatinPages } from './code-pages.js';

const WESTERN = 'windows-1252';
const LONGEST_WAIT = 2 ** 16;
/** How a zip file, such as an .xlsx, and an old Office file begin. */
const WORKBOOK_STARTS = ['PK\x03\x04', '\xd0\xcf\x11\xe0'];

function refusal(fault: string): ErrResponse {
  const advice = 'Save it as "CSV UTF-8", or name its charset in Content-Type.';
  return new ErrResponse(400, `The file is not valid UTF-8, and ${fault}. ${advice}`);
}

/** Where bytes can be cut so that no character is, and where possible no line. */
function safeEnd(bytes: Buffer): number {
  const lineEnd = Math.max(bytes.lastIndexOf(0x0a), bytes.lastIndexOf(0x0d)) + 1;
  if (lineEnd > 0 || bytes.length < LONGEST_WAIT) return lineEnd;
  // No code page has such a low byte as the second of a character. Failing that, only UTF-8 is kept whole.
  const low = bytes.findLastIndex((byte) => byte < 0x40);
  const end = low >= 0 ? low + 1 : bytes.findLastIndex((byte) => byte >> 6 !== 2);
  return end > 0 ? end : bytes.length;
}

/** Reads a text that names no charset, piece by piece: as UTF-8, else as a Windows program has saved it. */
export class WindowsText {
  readonly #page: string | undefined;
  /** How the bytes past ASCII have been read so far. `alike`: as all Latin code pages read them. */
  #readAs: 'nothing' | 'UTF-8' | 'alike' | 'page' = 'nothing';
  #rest: Buffer | undefined;

  constructor(acceptLanguage: string | undefined) {
    this.#page = codePageFor(acceptLanguage);
  }

  async read(chunk: Buffer, isLast: boolean): Promise<string> {
    if (!this.#rest && WORKBOOK_STARTS.includes(chunk.toString('latin1', 0, 4))) throw unreadWorkbook();
    const all = this.#rest?.length ? Buffer.concat([this.#rest, chunk]) : chunk;
    const bytes = isLast ? all : all.subarray(0, safeEnd(all));
    this.#rest = all.subarray(bytes.length);
    if (isAscii(bytes)) return bytes.toString();
    if ((this.#readAs === 'nothing' || this.#readAs === 'UTF-8') && isUtf8(bytes)) {
      this.#readAs = 'UTF-8';
      return bytes.toString();
    }
    const page = this.#pageFor(bytes.toString('latin1'));
    const read = await textReader(page, false);
    try {
      return read(bytes, 'The file');
    } catch {
      throw refusal(`not valid ${page} either, as the request's language suggests`);
    }
  }

  #pageFor(bytes: string): string {
    const page = this.#page;
    if (this.#readAs === 'UTF-8' || holdsUtf8(bytes, page ?? WESTERN)) throw refusal('yet a part of it is');
    if (this.#readAs !== 'page' && readsAlikeInLatinPages(bytes)) {
      this.#readAs = 'alike';
      return WESTERN;
    }
    if (!page || isImplausible(bytes, page) || (this.#readAs === 'alike' && !isLatinPage(page))) {
      throw refusal('its other bytes can be read in more than one way');
    }
    this.#readAs = 'page';
    return page;
  }
}
