import { expect, it } from 'vitest';
import { site } from './site.js';

const text = ' *a* [b](/c) `d` ![e](/f) <i>\r\n\n# g\n\n    h\n- i\n\n*j* ';
const LIVE = /<(?:em|a|code|img|i|h1|pre|ul)\b/i;
const FILTERS = [
  ...'escape xml_escape escape_once newline_to_br strip lstrip rstrip strip_newlines strip_html'.split(' '),
  ...['upcase', 'downcase', 'capitalize', 'append: text', 'prepend: held', 'default: held', "replace: 'a', held"],
  ...["split: 'b' | join: held", 'truncate: 40', 'json', 'url_decode', 'normalize_whitespace'],
];

it('keeps the lines of escaped text, and its Markdown as text', async () => {
  const { page } = await site(
    { 'index.md': '{{ text | escape | newline_to_br }}' },
    { globals: { text: '*a*\r\n<b>' } },
  );
  expect(await page('/')).toBe('<p>*a*<br />\n&lt;b&gt;</p>\n');
});

it.each(FILTERS)('keeps text from being Markdown through %s and any other filter', async (first) => {
  const chains = ['text', 'held'].flatMap((name) => FILTERS.map((next) => `{{ ${name} | ${first} | ${next} }}`));
  const source = `{% capture held %}{{ text }}{% endcapture %}${chains.join('\n\n')}`;
  const html = await (await site({ 'index.md': source }, { globals: { text } })).page('/');
  expect(html).toContain('*a*');
  expect(html).not.toMatch(LIVE);
});

it('keeps text from being Markdown in a Markdown layout', async () => {
  const files = { 'index.md': '---\nlayout: _layout.md\n---\n{{ text }}', '_layout.md': '{{ content }}' };
  const html = await (await site(files, { globals: { text } })).page('/');
  expect(html).toContain('\n\n# g');
  expect(html).not.toMatch(LIVE);
});
