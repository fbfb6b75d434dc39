import { Controller } from 'renderbind';
import { xlsxResponder } from '../../src/xlsx/write/responder.js';

export const XLSX = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';

/** Route options that write workbooks, and log their errors to a list. */
export function writing(options = {}) {
  const logged = [];
  const controller = new Controller({ errors: { log: ({ error }) => logged.push(error) }, ...options });
  controller.setResponder(XLSX, xlsxResponder);
  return { logged, controller };
}

/** Text that a spreadsheet would take for something else, or that XML would change. */
export const TEXTS = [
  '=1+1',
  '+1',
  '-1.10',
  '@SUM(A1)',
  "'x",
  '01067',
  'TRUE',
  '2026-01-02',
  ' a  b ',
  'a\nb',
  'a\tb',
  '<b>&amp;]]>',
  'Zoë 😀',
  'pos_x1',
];

/** Text that is written with the escapes of a workbook. */
export const ESCAPED = ['_x0041_', '_x0041_x0042_', '_x005F_', '_x9_', 'a\x01b', '_x0041\x02', 'a\x1Fb'];
