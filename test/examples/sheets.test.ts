/** @module-tag slow */
import ExcelJS from 'exceljs';
import { beforeAll, expect, it } from 'vitest';
import { startProgram } from '../support/process.js';

let api: Awaited<ReturnType<typeof startProgram>>;
beforeAll(async () => {
  api = await startProgram(['--import', 'tsx', 'examples/articles/server.ts'], { REDIS_URL: '', STORAGE_URL: '' });
  return api.stop;
});

const opened = async (bytes) => (await new ExcelJS.Workbook().xlsx.load(bytes)).worksheets[0];
const stored = async () =>
  (await api.get('/articles'))
    .json()
    .map(({ title, tags }) => `${title} #${tags}`)
    .sort();

async function upload({ workbook }) {
  const form = new FormData();
  form.set('file', new File([await workbook.xlsx.writeBuffer()], 'filled.xlsx'));
  const body = new Response(form);
  return api.post('/import/filled', body.headers.get('content-type'), Buffer.from(await body.arrayBuffer()));
}

it('takes an import from its template to a corrected file', async () => {
  expect((await api.get('/', 'text/html')).text).toContain('href="/import/template"');
  const header = ['Headline', 'Text', 'Section', 'Written by'];
  const sheet = await opened((await api.get('/import/template')).bytes);
  expect([sheet.rowCount, sheet.getRow(1).values.slice(1)]).toEqual([1, header]);

  sheet.addRows([
    ['Tea', 'Hot', 'food', 'Desk'],
    ['=Goal', 'Late', 'sport', 'Desk'],
  ]);
  const reply = await upload(sheet);
  expect([reply.status, reply.headers['content-disposition']]).toEqual([200, 'attachment; filename="to-correct.xlsx"']);
  expect(await stored()).toEqual(['Tea #food']);
  const bad = await opened(reply.bytes);
  expect(
    bad
      .getSheetValues()
      .slice(1)
      .map((row) => row.slice(1)),
  ).toEqual([
    [...header, 'Problem'],
    ['=Goal', 'Late', 'sport', 'Desk', expect.stringContaining('news')],
  ]);

  bad.getCell('C2').value = 'news';
  expect((await upload(bad)).status).toBe(204);
  expect(await stored()).toEqual(['=Goal #news', 'Tea #food']);
});
