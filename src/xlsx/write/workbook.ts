import { Readable } from 'node:stream';
import { FIXED_PARTS, SHEET_PATH } from './parts.js';

/** Higher levels take much longer, for a file that is little smaller. */
const COMPRESSION = { compressionLevel: 3 };

function missingYazl(cause: unknown): never {
  if (!/MODULE_NOT_FOUND/.test(Object(cause).code)) throw cause;
  throw new Error('Writing a workbook needs the package yazl. Install it: npm install yazl', { cause });
}

/** The bytes of a workbook around one sheet, which is read no faster than they are taken. */
export async function* workbook(sheet: AsyncGenerator<Buffer>): AsyncGenerator<Uint8Array> {
  const { ZipFile } = await import('yazl').catch(missingYazl);
  // A failure in the sheet's first piece comes before any byte, so it can still be answered as an error.
  const first = await sheet.next();
  const source = Readable.from(sheet, { objectMode: false });
  source.unshift(first.value);
  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  // yazl pipes without passing errors on. A zip that is cut here has no directory, so nothing opens it as if whole.
  source.on('error', (error) => output.destroy(error));
  zip.on('error', (error) => output.destroy(error));
  for (const [path, xml] of Object.entries(FIXED_PARTS)) zip.addBuffer(Buffer.from(xml), path);
  zip.addReadStream(source, SHEET_PATH, COMPRESSION);
  zip.end();
  try {
    yield* output;
  } finally {
    source.destroy();
  }
}
