import { type Controller, setDecoder, setResponder } from '../index.js';
import { xlsxDecoder } from './read/decoder.js';
import { xlsxResponder } from './write/responder.js';

const TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';

/**
 * Adds Excel workbooks (.xlsx) to a controller's formats, or with no argument to those of the default controller.
 *
 * @example
 * xlsx();
 * app.post('/products', handler({ body: rows(Product) }, async ({ body }) => {
 *   for await (const product of body) await save(product);
 * }));
 */
export function xlsx(controller?: Controller): void {
  const formats = controller ?? { setDecoder, setResponder };
  formats.setDecoder(TYPE, xlsxDecoder);
  formats.setResponder(TYPE, xlsxResponder);
}
