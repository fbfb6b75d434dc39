import { Controller } from 'renderbind';
import { memory } from 'renderbind/files';
import { browsable, createViews } from 'renderbind/views';
import { expect, it, onTestFinished, vi } from 'vitest';
import { BROWSER, serve } from '../support/serve.js';
import { site } from './site.js';

class User {
  name = 'Ann';
  password = 'secret';
  render() {
    Object.defineProperty(this, 'password', { enumerable: false });
  }
}

it('keeps from a template a field that a hook has made not enumerable', async () => {
  const files = { '_view.html': "{{ user.name }}{{ user.password }} {{ all | map: 'password' }}{{ all[0].name }}" };
  const { page } = await site(files, { data: { user: new User(), all: [new User()] } });
  expect(await page('/view')).toBe('Ann Ann');
});

it('keeps such a field from the browsable view, where another row has that column', async () => {
  const controller = new Controller();
  controller.setResponder('text/html', browsable());
  const api = await serve({ '/': [{ controller }, () => [{ name: 'Bo', password: 'unset' }, new User()]] });
  const { text } = await api.get('/', BROWSER);
  expect([text.includes('<span>Ann</span>'), text.includes('secret')]).toEqual([true, false]);
});

it('lets no client climb out of the folder of a view', async () => {
  const views = createViews(memory({ 'help/a.html': 'Help', '.env': 'KEY=secret' }));
  const api = await serve({ '/': (ctx) => views.view(`help/${ctx.query.topic}`) });
  expect((await api.get('/?topic=a', BROWSER)).text).toBe('Help');
  expect((await api.get('/?topic=../.env', BROWSER)).status).toBe(404);
});

it("keeps a view's data from other clients where the route produces only HTML", async () => {
  const views = createViews(memory({ 'a.html': '{{ name }}' }));
  const api = await serve({
    '/': [{ produces: ['text/html'] }, () => views.view('a', { name: 'Ann', key: 'secret' })],
  });
  expect(await api.get('/', 'application/json')).toMatchObject({ type: 'text/html', text: 'Ann' });
});

it.each([
  [{ globals: { site: { owner: new User() } }, filters: { find: String } }, ['The option globals']],
  [{ filters: { find: async () => [new User()] } }, ['The result of the filter find']],
  [{ globals: { site: { name: 'Shop' } }, filters: { find: () => ({ name: 'Ann' }) } }, []],
])('warns once of hooks that do not run: %#', async (options, sources) => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const { page } = await site({ '_view.html': '{{ 1 | find | json }}' }, options);
  await page('/view');
  await page('/view');
  expect(warn.mock.calls.map(([message]) => message.split(' holds ')[0])).toEqual(sources);
});
