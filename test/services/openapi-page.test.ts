import express from 'express';
import { handler } from 'renderbind/express';
import { docs } from 'renderbind/openapi';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { startProgram } from '../support/process.js';
import { listen } from '../support/serve.js';
import { chromiumPath, openPage } from './support/chromium.js';

const PNG = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==';

/** Opens the page, and records the origins that it asks and the rules of its policy that it breaks. */
async function watch(url) {
  const page = await openPage('about:blank');
  const seen = { origins: new Set(), faults: [] };
  page.on('request', (request) => request.url().startsWith('http') && seen.origins.add(new URL(request.url()).origin));
  page.on('pageerror', (error) => seen.faults.push(error.message));
  await page.exposeFunction('broke', (rule) => seen.faults.push(rule));
  await page.addInitScript(() =>
    addEventListener('securitypolicyviolation', (event) => broke(`${event.violatedDirective} ${event.blockedURI}`)),
  );
  page.setDefaultTimeout(10_000);
  await page.goto(url);
  await page.waitForSelector('.opblock');
  return { page, seen };
}

async function unfold(page, method, path) {
  const block = page.locator(`.opblock-${method}`, { has: page.locator(`[data-path="${path}"]`) });
  await block.locator('.opblock-summary-control').click();
  await block.locator('.try-out__btn').click();
  return block;
}

/** Presses Execute, and gives the status that the page shows. */
async function send(block) {
  await block.locator('.execute').click();
  return Number.parseInt(await block.locator('.live-responses-table .response .response-col_status').textContent(), 10);
}

/** The status and the body. The page shows an answer's headers first, and its body only once it has read it. */
async function execute(block) {
  const status = await send(block);
  const body = block.locator('.live-responses-table .response .highlight-code pre', { hasText: /\S/ });
  return [status, await body.textContent()];
}

describe.skipIf(!chromiumPath)('the OpenAPI page in Chromium', { timeout: 60_000 }, () => {
  it("lists the example's routes, sends JSON and an upload, and signs in", async () => {
    const api = await startProgram(['--import', 'tsx', 'examples/articles/server.ts'], {
      REDIS_URL: '',
      STORAGE_URL: '',
      ADMIN_TOKEN: 'sesame',
    });
    onTestFinished(api.stop);
    const { page, seen } = await watch(`${api.origin}/docs`);
    const paths = await page.locator('[data-path]').evaluateAll((all) => all.map((each) => each.dataset.path));
    expect(paths).toEqual(expect.arrayContaining(['/articles', '/articles/{id}', '/import', '/admin/articles']));

    const create = await unfold(page, 'post', '/articles');
    await create.locator('.body-param-content-type select').selectOption('multipart/form-data');
    await create.locator('[data-property-name=title] input').fill('With a cover');
    const cover = { name: 'dot.png', mimeType: 'image/png', buffer: Buffer.from(PNG, 'base64') };
    await create.locator('input[type=file]').setInputFiles(cover);
    expect(await execute(create)).toEqual([201, expect.stringContaining('With a cover')]);
    expect((await api.get('/articles/1/cover')).bytes).toEqual(cover.buffer);

    const show = await unfold(page, 'get', '/articles/{id}/cover');
    await show.locator('[data-param-name=id] input').fill('1');
    expect(await send(show)).toBe(200);
    await expect.poll(() => show.locator('img').evaluate((image) => image.naturalWidth)).toBe(1);

    const change = await unfold(page, 'patch', '/articles/{id}');
    await change.locator('[data-param-name=id] input').fill('1');
    await change.locator('.body-param-content-type select').selectOption('application/json');
    await change.locator('textarea.body-param__text').fill('{"title":"As JSON"}');
    expect(await execute(change)).toEqual([200, expect.stringContaining('As JSON')]);

    const admin = await unfold(page, 'get', '/admin/articles');
    expect(await send(admin)).toBe(401);
    await admin.locator('.btn-clear').click();
    await page.click('.auth-wrapper .authorize');
    await page.fill('.modal-ux input', 'sesame');
    await page.click('.modal-ux .authorize');
    await page.click('.modal-ux .btn-done');
    expect(await execute(admin)).toEqual([200, expect.stringContaining('As JSON')]);

    expect(seen).toEqual({ origins: new Set([api.origin]), faults: [] });
  });

  it('keeps text as text, and takes no settings from its address', async () => {
    const other = await listen((_, res) => res.end());
    const text = `<script>document.title=1</script> <img src=x> <b>bold</b> <form><input name=pin></form> a<b`;
    const description = `${text} \`Map<string>\` ![dot](${other.origin}/dot.png) *stressed*`;
    const field = z.string().describe(description);
    const app = express();
    const options = { body: z.object({ field }), query: z.object({ field }), openapi: { summary: text, description } };
    app.route('/notes').post(handler(options, ({ body }) => body));
    app.use(handler(docs(app, { info: { title: text, version: '1', description } })));
    const api = await listen(app);

    const { page, seen } = await watch(`${api.origin}/docs?url=${other.origin}/a&config=${other.origin}/b`);
    await page.click('.opblock-summary-control');
    await page.click('.opblock-section-request-body [data-name=model]');
    await page.click('.json-schema-2020-12-property .json-schema-2020-12-accordion');
    const places = ['.info', '.opblock-description', '.parameters-col_description', '.json-schema-2020-12-property'];
    for (const place of places) {
      const shown = page.locator(`${place} :is(.markdown, .renderedMarkdown)`).first();
      expect((await shown.textContent()).trim()).toBe(`${text} Map<string> !dot stressed`);
      const tags = await shown.locator('*').evaluateAll((all) => all.map((each) => each.localName));
      expect(tags).toEqual(['p', 'code', 'a', 'em']);
    }
    expect(await page.title()).toBe(text);
    expect(seen).toEqual({ origins: new Set([api.origin]), faults: [] });
  });

  it("works below a mount path, and calls the document's server on another origin", async () => {
    const server = await listen((_, res) => res.setHeader('access-control-allow-origin', '*').end('from afar'));
    const routes = { 'GET /ping': handler(() => 'pong') };
    const page = docs(routes, { info: { title: 'Far', version: '1' }, servers: [{ url: server.origin }], prefix: '/' });
    const api = await listen(express().use('/team/api', handler(page)));
    const opened = await watch(`${api.origin}/team/api`);
    expect(await execute(await unfold(opened.page, 'get', '/ping'))).toEqual([200, 'from afar']);
    expect(opened.seen).toEqual({ origins: new Set([api.origin, server.origin]), faults: [] });
  });
});
