import ExcelJS from 'exceljs';
import { memory, overlay, serveFiles } from 'renderbind/files';
import { createViews } from 'renderbind/views';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startProgram } from '../support/process.js';
import { serve } from '../support/serve.js';
import { chromiumPath, openPage } from './support/chromium.js';

const fs = memory({
  'index.html': "<!doctype html><title>Plain</title>{{ 'assets/*.css' | css_tag }}{{ 'assets/*.js' | js_tag }}",
  'assets/a.css': `body { margin: 1px }${' '.repeat(500)}`,
  'assets/a.js': 'document.title = "Scripted"',
});
const TAMPERED = { 'assets/a.css': 'body { margin: 2px }', 'assets/a.js': 'document.title = "Tampered"' };

describe.skipIf(!chromiumPath)('in Chromium', () => {
  it.each([
    ['loads a style sheet and a script that match their integrity', {}, ['1px', 'Scripted']],
    ['refuses those that were changed on the way', TAMPERED, ['8px', 'Plain']],
  ])('%s', async (_, changes, expected) => {
    const api = await serve({ '/assets/*': serveFiles(overlay(memory(changes), fs)), '/': createViews(fs).pages() });
    const page = await openPage(api.origin);
    expect(await page.evaluate(() => [getComputedStyle(document.body).margin, document.title])).toEqual(expected);
  });

  it('the example shows an article from its form in a second tab', async () => {
    const api = await startProgram(['--import', 'tsx', 'examples/articles/server.ts'], {
      REDIS_URL: '',
      STORAGE_URL: '',
    });
    onTestFinished(api.stop);
    const writer = await openPage(api.origin);
    const reader = await writer.context().browser().newPage();
    await reader.goto(api.origin);
    await reader.waitForSelector('#status.live');
    await writer.fill('[name=title]', 'Tea & <cake>');
    await writer.click('button');
    await expect.poll(() => reader.locator('#articles h3').allTextContents()).toContain('Tea & <cake>');
  });

  it('the example imports a workbook from its page, and exports one', async () => {
    const api = await startProgram(['--import', 'tsx', 'examples/articles/server.ts'], {
      REDIS_URL: '',
      STORAGE_URL: '',
    });
    onTestFinished(api.stop);
    const page = await openPage(api.origin);
    await page.waitForSelector('#status.live');
    const upload = async (...rows) => {
      const book = new ExcelJS.Workbook();
      book.addWorksheet('Articles').addRows([['Title', 'Body'], ...rows]);
      const buffer = Buffer.from(await book.xlsx.writeBuffer());
      await page.setInputFiles('[name=file]', { name: 'articles.xlsx', mimeType: '', buffer });
      await page.click('button:text("Import")');
    };
    await upload(['Broken', { error: '#N/A' }]);
    await expect.poll(() => page.textContent('[action="/import"] output')).toContain('B2');
    await upload(['=Köln', 1984]);
    await expect.poll(() => page.locator('#articles h3').allTextContents()).toEqual(['=Köln']);

    const [download] = await Promise.all([page.waitForEvent('download'), page.click('a:text("a workbook")')]);
    const [sheet] = (await new ExcelJS.Workbook().xlsx.readFile(await download.path())).worksheets;
    expect([download.suggestedFilename(), sheet.getCell('C2').value, sheet.getCell('D2').value]).toEqual([
      'articles.xlsx',
      '=Köln',
      '1984',
    ]);
  });
});
