import { Controller } from 'renderbind';
import { expect, it } from 'vitest';
import { isCharset, isKnownCharset } from '../../src/content-type/charset.js';
import { echo, join, outcome } from '../support/multipart.js';
import { serve } from '../support/serve.js';

const api = await serve({
  '/': echo,
  '/legacy': [{ controller: new Controller({ fallbackCharset: 'windows-1251' }) }, echo],
  '/untyped': [{ controller: new Controller({ defaultRequest: 'application/json' }) }, echo],
});
const text = async (charset, bytes, path = '/') =>
  outcome(await api.post(path, charset ? `text/plain; charset=${charset}` : 'text/plain', Buffer.from(bytes)));

it.each([
  ['utf8', [0xc3, 0x9f], 'ß'],
  ['"UTF-8"', [0xc3, 0x9f], 'ß'],
  ["'utf_8'", [0xc3, 0x9f], 'ß'],
  ['utf8mb4', [0xf0, 0x9f, 0x8e, 0xb2], '🎲'],
  ['us-ascii', [0x6f, 0x6b], 'ok'],
  ['cp1252', [0x93, 0x80, 0x35, 0x94], '“€5”'],
  ['ISO-8859-1', [0xf1, 0x80, 0x81], 'ñ€\x81'],
  ['ISO_8859-1:1987', [0xf1, 0x80], 'ñ€'],
  ['ISO_8859-2:1987', [0xb3], 'ł'],
  ['iso-8859-15', [0xa4], '€'],
  ['koi8-r', [0xc4, 0xc1], 'да'],
  ['Shift_JIS', [0x93, 0x8c, 0x8b, 0x9e], '東京'],
  ['x-sjis', [0x93, 0x8c], '東'],
  ['gbk', [0xd6, 0xd0], '中'],
  ['utf-16le', [0xdf, 0], 'ß'],
  ['utf-16be', [0, 0xdf], 'ß'],
  ['utf-16', [0, 0x41, 0, 0xdf], 'Aß'],
])('reads text labelled %s', async (charset, bytes, got) => {
  expect(await text(charset, bytes)).toEqual({ got });
});

it.each([
  ['UTF-8', [0xef, 0xbb, 0xbf, 0xc3, 0xb8]],
  ['UTF-16LE', [0xff, 0xfe, 0xf8, 0]],
  ['UTF-16BE', [0xfe, 0xff, 0, 0xf8]],
  ['UTF-32LE', [0xff, 0xfe, 0, 0, 0xf8, 0, 0, 0]],
  ['UTF-32BE', [0, 0, 0xfe, 0xff, 0, 0, 0, 0xf8]],
])('lets a %s byte-order mark outrank the label', async (_, bytes) => {
  expect([await text('koi8-r', bytes), await text('', bytes)]).toEqual([{ got: 'ø' }, { got: 'ø' }]);
});

it('takes a lone byte-order mark as no body', async () => {
  expect(outcome(await api.post('/', 'application/json', '\ufeff'))).toEqual({});
});

it('keeps a replacement character that was really sent', async () => {
  expect(await text('', join('a\ufffdb'))).toEqual({ got: 'a\ufffdb' });
});

it.each([
  ['utf-8', 'a sequence that is cut short', [0x61, 0xe2, 0x82]],
  ['utf-8', 'an overlong sequence', [0xc0, 0xaf]],
  ['us-ascii', 'a high byte', [0xe4]],
  ['utf-16le', 'a last odd byte', [0x61, 0, 0x62]],
  ['utf-16be', 'half a surrogate pair', [0xd8, 0x3c]],
  ['utf-32le', 'a last stray byte', [0x61, 0, 0, 0, 0x62]],
  ['ucs-4le', 'a last stray byte', [0x61, 0, 0, 0, 0x62]],
  ['Shift_JIS', 'half a character', [0x61, 0x93]],
])('refuses %s with %s', async (charset, _, bytes) => {
  expect(await text(charset, bytes)).toEqual([400, `The body is not valid ${charset}.`]);
});

it('says what to do about unlabelled text that is not UTF-8', async () => {
  const advice = 'The body is not valid UTF-8. Send UTF-8, or name its charset in Content-Type.';
  expect(await text('', [0x4d, 0xfc])).toEqual([400, advice]);
});

it.each(['base64', 'hex', 'x-hex', 'utf-7', 'constructor', 'x-constructor', '__proto__', 'elvish'])(
  'does not take %s for a charset',
  async (charset) => {
    expect(await text(charset, [0x61, 0x62])).toEqual([415, expect.stringContaining(`"${charset}"`)]);
  },
);

it('uses fallbackCharset only for unlabelled text that is not UTF-8', async () => {
  expect(await text('', [0xe4, 0xe0], '/legacy')).toEqual({ got: 'да' });
  expect(await text('', join('да'), '/legacy')).toEqual({ got: 'да' });
  expect(await text('utf-8', [0xe4, 0xe0], '/legacy')).toEqual([400, 'The body is not valid utf-8.']);
});

it.each([
  'APPLICATION/json',
  'application/json ;; ',
  'application/json; charset',
  'application/json; charset=',
  'application/json; compact; charset = UTF-8',
  'application/json charset=utf-8',
  'application/json,charset=utf-8',
  'application/json, application/json',
  'application/json; charset=utf-8, application/json; charset=utf-8',
  'application/json; note="a; charset=koi8-r"',
  'application/merge-patch+json',
])('reads the Content-Type %j as JSON', async (type) => {
  expect(outcome(await api.post('/', type, '["ü"]'))).toEqual({ got: ['ü'] });
});

it.each([
  ['application/toml', 'No decoder for application/toml'],
  ['json', 'The body has no valid Content-Type'],
  ['application/json, text/xml', 'The body has no valid Content-Type'],
  ['', 'The body has no valid Content-Type'],
])('lists the supported types in answer to the Content-Type %j', async (type, fault) => {
  const message = expect.stringContaining(`${fault}. Send one of: application/json, text/xml`);
  expect(outcome(await api.post('/', type, '[]'))).toEqual([415, message]);
});

it('reads a body without a type as defaultRequest', async () => {
  expect(outcome(await api.post('/untyped', '', '[7]'))).toEqual({ got: [7] });
});

it.each([
  ...'iso-2022-jp csISO2022JP cp65001 cp1200 cp037 ibm500 windows-1200 win932 latin11 koi8 dos-874'.split(' '),
  ...'x-unicode20utf8 unicode20utf8 csiso88596e iso-8859-6-i sun_eu_greek csiso88598i visual logical'.split(' '),
  ...'csisolatin9 x-mac-ukrainian cseucpkdfmtjapanese unicodefffe unicodefeff csunicode iso-10646-ucs-2'.split(' '),
])('refuses the fallbackCharset %s at set-up, since no body can be read in it', async (fallbackCharset) => {
  expect(await isCharset(fallbackCharset)).toBe(false);
  expect(() => new Controller({ fallbackCharset })).toThrow('fallbackCharset');
});

it('takes at set-up exactly the code pages that it can read', async () => {
  const numbers = [0, 20_000, 28_000].flatMap((start) => Array.from({ length: 2000 }, (_, index) => start + index));
  const labels = ['cp', 'ibm', 'win', 'windows-', 'latin'].flatMap((prefix) => numbers.map((each) => prefix + each));
  const readable = [];
  for (const label of labels) if (await isCharset(label)) readable.push(label);
  expect(readable).toContain('cp437');
  expect(labels.filter(isKnownCharset)).toEqual(readable);
});
