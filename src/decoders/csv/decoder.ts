import type { Decoder } from '../../contract/decoder.js';
import { andThen, lazy } from '../../contract/maybe-promise.js';
import type { CsvTable } from './table.js';

const loadTable = lazy(() => import('./table.js'));

export const csvDecoder: Decoder = (body, ctx) =>
  body.withText((text) => andThen(loadTable(), ({ CsvTable }) => new CsvTable(text, ctx.options.limits)));
csvDecoder.dialect = 'csv';
csvDecoder.checked = true;
csvDecoder.arrange = (table: CsvTable, shape) => table.arrange(shape);
csvDecoder.rows = async function* (body, ctx) {
  const { csvRows } = await import('./stream.js');
  yield* csvRows(body.texts(), body.shape, ctx.options.limits);
};
