import { type Context, ErrResponse } from '../../index.js';

export type Limits = Context['options']['limits'];

export function damaged(fault: string, cause?: unknown): ErrResponse {
  const message = `The workbook is damaged: ${fault}. Open it in a spreadsheet, and save it again as .xlsx.`;
  return new ErrResponse(400, message, cause === undefined ? {} : { cause });
}

export function otherKind(kind: string): ErrResponse {
  return new ErrResponse(415, `The file is ${kind}. Save it as "Excel Workbook (.xlsx)".`);
}

export function tooLarge(fault: string, limit: keyof Limits): ErrResponse {
  return new ErrResponse(413, `${fault}. Raise limits.${limit} to accept it.`);
}

export function unpacksTooFar({ upload }: Limits): ErrResponse {
  return tooLarge(`The workbook unpacks to more than ${upload} bytes`, 'upload');
}
