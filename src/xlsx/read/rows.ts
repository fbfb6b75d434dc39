import { ErrResponse, type TableRow } from '../../index.js';
import { readNumberFormats } from './number-formats.js';
import { openParts } from './parts.js';
import type { Limits } from './refusals.js';
import { SheetReader } from './sheet.js';
import { Spool } from './spool.js';
import { readSharedStrings } from './strings.js';
import { findWorkbook } from './workbook.js';
import { visitInSteps } from './xml.js';

async function* sheetRows(bytes: Spool, limits: Limits): AsyncGenerator<readonly TableRow[]> {
  const workbook = await findWorkbook(await openParts(bytes, limits), limits);
  const strings = await readSharedStrings(workbook.strings, limits);
  const formats = await readNumberFormats(workbook.styles, limits);
  const sheet = new SheetReader({ strings, formats, is1904: workbook.is1904 }, limits);
  let isBlank = true;
  try {
    for await (const _ of visitInSteps(workbook.sheet, sheet, limits)) {
      const rows = sheet.take();
      isBlank &&= rows.every(({ cells }) => cells.every((cell) => typeof cell === 'string' && cell.trim() === ''));
      yield rows;
    }
  } catch (fault) {
    yield sheet.take();
    throw fault;
  }
  // A table on another sheet would pass for an empty list, and its import would report success.
  if (isBlank && workbook.hasMoreSheets) {
    throw new ErrResponse(
      422,
      'Only the first sheet of a workbook is read, and it is blank. Put the table on the first sheet.',
    );
  }
}

/** The rows of a workbook's first visible worksheet. A zip's list of parts is at its end, so all of it has to arrive first. */
export async function* workbookRows(
  chunks: AsyncIterable<Buffer>,
  limits: Limits,
  onEnd: (cleanUp: () => void) => void,
): AsyncGenerator<readonly TableRow[]> {
  const bytes = new Spool(limits.body);
  try {
    for await (const chunk of chunks) await bytes.write(chunk);
    // A handler may drop its loop without ending it.
    onEnd(() => void bytes.close().catch(() => {}));
    yield* sheetRows(bytes, limits);
  } finally {
    await bytes.close();
  }
}
