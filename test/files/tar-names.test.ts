import { tar } from 'renderbind/files';
import { expect, it } from 'vitest';
import { contents } from '../cli/workspace.js';

/** One entry, in which each character stands for a byte. */
function entry(name, content = '', type = '0', link = '') {
  const bytes = Buffer.alloc(512 + Math.ceil(content.length / 512) * 512);
  const fields = { 0: name, 100: '0000644', 124: content.length.toString(8).padStart(11, '0'), 148: ' '.repeat(8) };
  for (const [at, text] of Object.entries({ ...fields, 156: type, 157: link, 257: 'ustar\x0000' }))
    bytes.write(text, Number(at), 'latin1');
  const sum = bytes.reduce((total, byte) => total + byte, 0);
  bytes.write(`${sum.toString(8).padStart(6, '0')}\0`, 148);
  bytes.write(content, 512, 'latin1');
  return bytes;
}
const archive = (...entries) => tar(Buffer.concat([...entries.flat(), Buffer.alloc(1024)]));

it.each([
  ['plain', entry],
  ['GNU long', (name, content) => [entry('././@LongLink', `${name}\0`, 'L'), entry('x', content)]],
  ['pax', (name, content) => [entry('pax', `${name.length + 9} path=${name}\n`, 'x'), entry('x', content)]],
])('keeps %s names in Latin-1 apart, beside one in UTF-8', async (_, file) => {
  const fs = archive(
    file('caf\xe9', '1'),
    file('caf\xe8', '2'),
    file('\xc3\xb8', '3'),
    entry('to', '', '1', 'caf\xe9'),
  );
  expect(await contents(fs)).toEqual({ café: '1', cafè: '2', ø: '3', to: '1' });
});

it('refuses a tar that has one name in both charsets', async () => {
  await expect(archive(entry('\xe9', '1'), entry('\xc3\xa9', '2'))).rejects.toThrow('two entries named "é"');
});
