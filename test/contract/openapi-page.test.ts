import { handler } from 'renderbind/node';
import { docs } from 'renderbind/openapi';
import { describe, expect, it } from 'vitest';
import { BROWSER, serve } from '../support/serve.js';

const info = { title: 'Tea & <cake>', version: '1' };
const table = () => ({ 'GET /ping': handler(() => 'pong') });
const start = (options = {}, app = table()) => {
  const page = docs(app, { info, ...options });
  return serve(options.prefix === '/' ? { '/*': page } : { '/docs': page, '/docs/*': page, '/v1/*': page });
};

describe('docs', () => {
  it.each([
    [undefined, '/docs', '/docs/'],
    ['/docs/', '/docs/', '/docs/'],
    ['/v1/docs', '/v1/docs?url=other.json', '/v1/docs/'],
    ['/', '/', '/'],
  ])('with the prefix %s, serves a page at %s whose links all work', async (prefix, path, folder) => {
    const api = await start({ prefix });
    const page = await api.get(path, BROWSER);
    expect([page.status, page.type]).toEqual([200, 'text/html']);
    expect(page.text).toContain('<title>Tea &amp; &lt;cake&gt;</title>');
    const links = [...page.text.matchAll(/(?:href|src)="(?!data:)(.*?)"/g)].map(
      ([, link]) => new URL(link, api.origin + path).pathname,
    );
    const types = await Promise.all(links.map(async (link) => [link, (await api.send('HEAD', link)).type]));
    expect(Object.fromEntries(types)).toEqual({
      [`${folder}swagger-ui.css`]: 'text/css',
      [`${folder}swagger-ui-bundle.js`]: 'text/javascript',
      [`${folder}swagger-ui-start.js`]: 'text/javascript',
      [`${folder}openapi.json`]: 'application/json',
    });
  });

  it('serves the document as JSON whatever is accepted, with the routes that were added later', async () => {
    const app = table();
    const api = await start({}, app);
    app['GET /late'] = handler(() => 'late');
    const reply = await api.get('/docs/openapi.json', 'text/xml');
    expect(reply.type).toBe('application/json');
    expect(Object.keys(reply.json().paths).sort()).toEqual(['/late', '/ping']);
  });

  it('leaves its own routes out of the document', async () => {
    const app = table();
    app['GET /docs'] = handler(docs(app, { info }));
    expect(Object.keys((await (await start({}, app)).get('/docs/openapi.json')).json().paths)).toEqual(['/ping']);
  });

  it('tries again after the document could not be made', async () => {
    const app = { ...table(), 'not a route': handler(() => 1) };
    const api = await serve({ '/docs/*': [{ options: { errors: { log() {} } } }, docs(app, { info })] });
    expect((await api.get('/docs/openapi.json')).status).toBe(500);
    delete app['not a route'];
    expect((await api.get('/docs/openapi.json')).status).toBe(200);
  });

  it.each(['/docs', '/docs/openapi.json', '/docs/swagger-ui.css'])('answers 304 for an unchanged %s', async (path) => {
    const api = await start();
    const { etag } = (await api.get(path)).headers;
    expect((await api.get(path, undefined, { 'if-none-match': etag })).status).toBe(304);
  });

  it("passes on other methods, other paths and the package's other files", async () => {
    const api = await start();
    expect((await api.send('POST', '/docs/openapi.json')).status).toBe(404);
    for (const path of ['/v1/x', '/docs/index.html', '/docs/package.json', '/docs/x/openapi.json']) {
      expect([path, (await api.get(path)).status]).toEqual([path, 404]);
    }
  });

  it("lets the page call the document's servers, and keeps other text out of the policy", async () => {
    const variables = { region: { default: 'eu', enum: ['eu', 'us'] } };
    const servers = [{ url: '/v1' }, { url: 'https://{region}.example/v1', variables }, { url: 'https://a;sandbox' }];
    const { headers } = await (await start({ servers })).get('/docs');
    expect(headers['content-security-policy']).toContain(
      "; connect-src 'self' https://eu.example https://us.example; ",
    );
  });

  it('refuses wrong options at set-up', () => {
    expect(() => docs({}, {})).toThrow(/info must be/);
    expect(() => docs({}, { info, prefx: '/docs' })).toThrow(/There is no option prefx/);
    expect(() => docs({}, { info, prefix: 1 })).toThrow(/prefix must be a path/);
  });
});
