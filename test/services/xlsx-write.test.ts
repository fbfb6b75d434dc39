import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { handler } from 'renderbind/node';
import { expect, it, onTestFinished } from 'vitest';
import { listen } from '../support/serve.js';
import { ESCAPED, TEXTS, writing, XLSX } from '../support/workbook-samples.js';
import { findProgram } from './support/programs.js';

const soffice = findProgram('soffice');
/** Commas, quotes, UTF-8, US English, and quotes around every cell that is text and around no other. */
const AS_CSV = 'csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,true';

it.skipIf(!soffice)(
  'LibreOffice Calc opens our workbook, and shows each cell with its type',
  async () => {
    const texts = [...TEXTS, ...ESCAPED];
    const typed = [
      [-1.5, '-1.5'],
      [4_006_381_333_931, '4006381333931'],
      [2n ** 64n, '"18446744073709551616"'],
      [true, 'TRUE'],
      [new Date('2026-12-30'), '2026-12-30'],
      [new Date('1900-03-01'), '1900-03-01'],
      [new Date('2026-03-04T09:30:15Z'), '2026-03-04 09:30:15'],
    ];
    const values = [...texts, ...typed.map(([value]) => value)];
    const api = await listen(handler({ controller: writing().controller }, () => values.map((value) => ({ value }))));
    const folder = await mkdtemp(join(tmpdir(), 'renderbind-calc-'));
    onTestFinished(() => rm(folder, { recursive: true, force: true }));
    await writeFile(join(folder, 'ours.xlsx'), (await api.get('/', XLSX)).bytes);

    const profile = `-env:UserInstallation=${pathToFileURL(join(folder, 'profile'))}`;
    await promisify(execFile)(soffice, [profile, '--headless', '--convert-to', AS_CSV, 'ours.xlsx'], { cwd: folder });

    const lines = [...['value', ...texts].map((text) => `"${text}"`), ...typed.map(([, shown]) => shown)];
    expect(await readFile(join(folder, 'ours.csv'), 'utf8')).toBe(`${lines.join('\n')}\n`);
  },
  120_000,
);
