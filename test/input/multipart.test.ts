import { Readable } from 'node:stream';
import { expect, it } from 'vitest';
import { splitParts } from '../../src/decoders/multipart/part-splitter.js';
import { echo, field, file, join, MiB, MULTIPART, multipart, outcome, part } from '../support/multipart.js';
import { serve } from '../support/serve.js';

const api = await serve({
  '/': echo,
  '/import': async ({ bind, decode }) => ({ got: await decode((await bind()).data) }),
});
const post = async (body, type = MULTIPART, path = '/') => outcome(await api.post(path, type, body));
const refusal = (status, words) => [status, expect.stringContaining(words)];
const NAMED = 'Content-Disposition: form-data; name="k"';

it.each([
  ['filename="Ærø 地図.png"', 'Ærø 地図.png'],
  ['filename="%22best%22 100%25.png"', '"best" 100%25.png'],
  ['filename="the \\"best\\".png"', 'the "best".png'],
  ['filename="12" vinyl.png"', '12" vinyl.png'],
  ['filename="a; b=c.png"', 'a; b=c.png'],
  ['filename=bare.png', 'bare.png'],
  ['FILENAME="C:\\Users\\Kim\\me.png"', 'me.png'],
  ['filename="/tmp/../me.png"', 'me.png'],
  ['filename=".."', ''],
  ['filename="x.png"; filename*=UTF-8\'\'%C3%86r%C3%B8.png', 'Ærø.png'],
  ["filename*=iso-8859-1'da'%C6r%F8.png", 'Ærø.png'],
  ['filename="=?utf-8?B?w4Zyw7gucG5n?="', 'Ærø.png'],
])('reads the file name in %s', async (parameter, name) => {
  expect(await post(multipart(part(`name="f"; ${parameter}`, 'data')))).toEqual({
    got: { f: { file: name, type: 'text/plain', text: 'data' } },
  });
});

it.each(['name="f" filename="a"', 'name="f";; filename="a";', 'filename="a";\r\n name=f'])(
  'finds the file in the sloppy parameters %j',
  async (parameters) => {
    expect(await post(multipart(part(parameters, 'x')))).toEqual({
      got: { f: { file: 'a', type: 'text/plain', text: 'x' } },
    });
  },
);

it.each([
  'filename="a"',
  'name="a"; name="b"',
  'name="open',
  'name="f"; odd; filename="a"',
  'name=f; filename="a";b=c"',
])('refuses a part with the unclear parameters %s', async (parameters) => {
  expect(await post(multipart(part(parameters, 'x')))).toEqual(refusal(400, 'no clear name'));
});

it('reads hundreds of names with long runs of spaces', async () => {
  const name = `a"${' '.repeat(16_000)}b`;
  const { got } = await post(multipart(...Array(300).fill(field(name, 'x'))));
  expect(got[name]).toHaveLength(300);
});

it('nests and repeats fields as a form does', async () => {
  const body = multipart(field('größe[cm]', '07'), field('tag', 'a\r\nb'), field('tag', ''));
  expect(await post(body)).toEqual({ got: { größe: { cm: '07' }, tag: ['a\r\nb', ''] } });
});

it('takes a part without a file name as a field, unless it is bytes', async () => {
  const typed = (name, type) => part(`name="${name}"`, '{}', `Content-Type: ${type}`);
  expect(await post(multipart(typed('a', 'application/json'), typed('b', 'application/octet-stream')))).toEqual({
    got: { a: '{}', b: { file: '', type: 'application/octet-stream', text: '{}' } },
  });
});

it('leaves out an empty file input, and keeps an empty file', async () => {
  expect(await post(multipart(file('unused', '', ''), file('blank', 'blank.png', '')))).toEqual({
    got: { blank: { file: 'blank.png', type: 'image/png', text: '' } },
  });
});

it('does not cut a field at 1 MiB', async () => {
  expect((await post(multipart(field('essay', 'e'.repeat(MiB + 1))))).got.essay).toHaveLength(MiB + 1);
});

it.each([
  ['Shift_JIS', [0x91, 0xe5, 0x8d, 0xe3], '大阪'],
  ['windows-1252', [0x80, 0x96], '€–'],
])('reads a field in %s, wherever that is named', async (charset, bytes, k) => {
  const named = field('_charset_', charset);
  expect(await post(multipart(part('name=k', bytes, `Content-Type: text/plain; charset=${charset}`)))).toEqual({
    got: { k },
  });
  expect(await post(multipart(field('k', bytes)), `${MULTIPART}; charset=${charset}`)).toEqual({ got: { k } });
  expect((await post(multipart(named, field('k', bytes)))).got.k).toBe(k);
  expect((await post(multipart(field('k', bytes), named))).got.k).toBe(k);
});

it.each([
  ['bytes that are not UTF-8', field('street', [0xdf, 0x65]), 400],
  ['an unknown charset', part('name=street', 'x', 'Content-Type: text/plain; charset=elvish'), 415],
  ['a transfer encoding', part('name=street', 'eA==', 'Content-Transfer-Encoding: base64'), 415],
])('refuses by name a field with %s', async (_, sent, status) => {
  expect(await post(multipart(sent))).toEqual(refusal(status, 'The field "street"'));
});

it.each([
  ['; boundary=----=_Part_0=', '----=_Part_0='],
  ['; boundary="a b:c"; charset=UTF-8', 'a b:c'],
  [';BOUNDARY=------------------------d74496d66958873e', '------------------------d74496d66958873e'],
  [', boundary=AaB03x', 'AaB03x'],
])('finds the boundary in %j, between a preamble and an epilogue', async (parameters, boundary) => {
  const body = `hello\r\n--${boundary}\r\n${NAMED}\r\n\r\nv\r\n--${boundary}--\r\nbye`;
  expect(await post(body, `multipart/form-data${parameters}`)).toEqual({ got: { k: 'v' } });
});

it('asks for a boundary where Content-Type has none', async () => {
  expect(await post(multipart(field('k', 'v')), 'multipart/form-data; boundary=')).toEqual(
    refusal(400, 'needs a boundary'),
  );
});

it.each([
  ['another boundary', `--other\r\n${NAMED}\r\n\r\nv\r\n--other--`, 'does not hold the boundary "cut"'],
  ['text and only a closing boundary', 'k=v\r\n--cut--\r\n', 'does not begin with the line "--cut"'],
  ['text after the spaces behind a boundary', `--cut\r\n${NAMED}\r\n\r\nv\r\n--cut  --`, 'malformed'],
  ['no closing boundary', `--cut\r\n${NAMED}\r\n\r\nv\r\n--cut`, 'cut short'],
  ['bare line feeds', `--cut\n${NAMED}\n\nv\n--cut--\n`, 'CRLF'],
  ['a broken header', '--cut\r\nno colon\r\n\r\nv\r\n--cut--', 'headers cannot be read'],
  ['a part without a name', '--cut\r\nContent-Type: text/plain\r\n\r\nv\r\n--cut--', 'no Content-Disposition'],
  ['its boundary in a value', multipart(field('k', 'a\r\n--cutlery')), 'where no part begins'],
  ['a part after its end', join(multipart(), `x\r\n--cut\r\n${NAMED}\r\n\r\nv`), 'where no part begins'],
  [
    'a part far past its end',
    join(multipart(), 'x'.repeat(MiB), '\r\n', multipart(field('k', 'v'))),
    'where no part begins',
  ],
  ['a part that never ends', `--cut\r\n${NAMED}\r\n\r\n--cut\r\n--`, 'where no part begins'],
  [
    'a part inside a part',
    `--cut\r\n${NAMED}\r\n\r\n--cut\r\n\r\n${NAMED}\r\n\r\nv\r\n--cut--`,
    'where no part begins',
  ],
  ['a __proto__ field', multipart(field('__proto__[admin]', '1')), '__proto__'],
])('refuses a body with %s', async (_, body, cause) => {
  expect(await post(body)).toEqual(refusal(400, cause));
});

it.each([
  ['a.bin', 'application/json; charset=latin1', join('["', [0xe5], '"]'), { got: ['å'] }],
  ['A.JSONL', 'application/octet-stream', '1\n2', { got: [1, 2] }],
  ['a.csv', 'application/vnd.ms-excel', 'id\n01', { got: [{ id: '01' }] }],
  ['a.png', 'image/png', 'x', refusal(415, 'No decoder for image/png')],
])('decodes the upload %s, sent as %s', async (name, type, content, expected) => {
  expect(await post(multipart(file('data', name, content, type)), MULTIPART, '/import')).toEqual(expected);
});

it('answers 422 where the file to decode was not sent', async () => {
  expect(await post(multipart(field('data', 'x')), MULTIPART, '/import')).toEqual(refusal(422, 'Expected one file'));
});

it.each(['--cut--', '\r\n--cut-- \r\n'])('reads %j as a form without fields', async (body) => {
  expect(await post(body)).toEqual({ got: {} });
});

it('takes spaces and tabs after a boundary, wherever the chunks end', async () => {
  const body = Buffer.from(`--cut \t\r\n${NAMED}\r\n\r\na --cut  \r\n--cut   \r\n${NAMED}\r\n\r\n b\r\n--cut-- \t\r\n`);
  expect(await post(body)).toEqual({ got: { k: ['a --cut  ', ' b'] } });
  for (let size = 1; size < body.length; size++) {
    async function* chunks() {
      for (let at = 0; at < body.length; at += size) yield body.subarray(at, at + size);
    }
    const values = [];
    await splitParts(chunks(), 'cut', {
      receive() {},
      read: async (_, content) => void values.push(Buffer.concat(await Readable.from(content).toArray()).toString()),
    });
    expect(values).toEqual(['a --cut  ', ' b']);
  }
});
