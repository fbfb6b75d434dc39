import { buffer } from 'node:stream/consumers';
import ExcelJS from 'exceljs';
import { Controller, rows } from 'renderbind';
import { xlsx } from 'renderbind/xlsx';
import { expect } from 'vitest';
import yazl from 'yazl';
import { z } from 'zod';
import { serve } from '../support/serve.js';

export const XLSX = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';

/** A workbook as ExcelJS writes it. `change` gets the sheet and the workbook. */
export async function written(table, change = undefined, options = undefined) {
  const book = new ExcelJS.Workbook();
  const sheet = book.addWorksheet('Data');
  sheet.addRows(table);
  change?.(sheet, book);
  return Buffer.from(await book.xlsx.writeBuffer(options));
}

export function zipped(parts, options = {}) {
  const zip = new yazl.ZipFile();
  for (const [name, content] of Object.entries(parts)) zip.addBuffer(Buffer.from(content), name, options);
  zip.end();
  return buffer(zip.outputStream);
}

const STRICT = 'http://purl.oclc.org/ooxml';
const links = (targets) =>
  `<Relationships>${Object.entries(targets)
    .map(
      ([kind, path]) =>
        `<Relationship Id="${kind}" Type="${STRICT}/officeDocument/relationships/${kind}" Target="${path}"/>`,
    )
    .join('')}</Relationships>`;

/** The parts of a strict workbook around this markup, with a prefix on each element and no part under its usual name. */
export function partsOf(sheetData, { strings = '', styles = '' } = {}) {
  const part = (root, content) =>
    `<${root} xmlns:x="${STRICT}/spreadsheetml/main" xmlns:l="${STRICT}/officeDocument/relationships">${content}</${root}>`.replace(
      /<(\/?)(?=\w)/g,
      '<$1x:',
    );
  return {
    '_rels/.rels': links({ officeDocument: '/book/main.xml' }),
    'book/_rels/main.xml.rels': links({ worksheet: '../Data.xml', sharedStrings: 's.xml', styles: '/book/f.xml' }),
    'book/main.xml': part('workbook', '<sheets><sheet name="A" sheetId="9" l:id="worksheet"/></sheets>'),
    'book/s.xml': part('sst', strings),
    'book/f.xml': part('styleSheet', styles),
    'data.xml': part('worksheet', `<sheetData>${sheetData}</sheetData>`),
  };
}

export const text = (value, attributes = '') => `<c t="inlineStr" ${attributes}><is><t>${value}</t></is></c>`;

/** A workbook with the column `a`, and a row for each of these cells. */
export const column = (cells, more = undefined) =>
  zipped(partsOf([text('a'), ...cells].map((cell) => `<row>${cell}</row>`).join(''), more));

/** Serves a record's target as a list, as rows, and both as uploads. Each call gives the records, or the refusal. */
export async function reading(Record, options = {}) {
  const controller = new Controller(options);
  xlsx(controller);
  let bound: unknown;
  const keep = (read) => [
    { controller },
    async (ctx) => {
      const value = await read(ctx);
      const list = [];
      for await (const each of value) list.push(each);
      bound = list;
    },
  ];
  const upload = (target) => keep(async (ctx) => ctx.decode((await ctx.bind()).file, target));
  const api = await serve({
    '/list': keep((ctx) => ctx.bind(Record && z.array(Record))),
    '/rows': keep((ctx) => ctx.bind(rows(Record))),
    '/list-upload': upload(Record && z.array(Record)),
    '/rows-upload': upload(Record && rows(Record)),
  });
  const outcome = (reply) => (reply.status === 204 ? bound : { refused: reply.status, ...reply.json() });
  const post = (path) => async (bytes) => outcome(await api.post(path, XLSX, bytes));
  const send =
    (path) =>
    async (bytes, name = 'Book.XLSX', type = '') => {
      const form = new FormData();
      form.append('file', new File([bytes], name, { type }));
      const encoded = new Response(form);
      return outcome(
        await api.post(path, encoded.headers.get('content-type'), Buffer.from(await encoded.arrayBuffer())),
      );
    };
  return { list: post('/list'), rows: post('/rows'), upload: send('/list-upload'), rowsUpload: send('/rows-upload') };
}

export const refusal = (refused, words) => ({ refused, error: expect.stringContaining(words) });
