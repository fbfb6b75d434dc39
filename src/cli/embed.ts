import { createHash } from 'node:crypto';
import { realpath } from 'node:fs/promises';
import { isAbsolute, relative, sep } from 'node:path';
import { parseArgs } from 'node:util';
import { ArchiveBytes } from '../files/archives/archive-bytes.js';
import { readZipDirectory } from '../files/archives/zip-directory.js';
import { findZipEnd, ZIP_MARK } from '../files/archives/zip-end.js';
import { disk } from '../files/disk.js';
import { ifAbsent } from '../files/system/fs-error.js';
import { exists, readText } from '../files/system/reading.js';
import { fileAt, realOrResolved } from './local-path.js';
import { asModule, asZip, MODULE_MARK, type Packing } from './packing.js';
import { withProgress } from './progress.js';
import { SYSTEMS, select } from './selection.js';
import { amount, printable, summary, UsageError } from './usage.js';

export const EMBED_HELP = `Usage: renderbind embed DIR (--out FILE | --append PROGRAM) [options]

Packs a folder. The same input gives the same bytes.

  --out FILE         A module (.ts, .js or .mjs) whose default export is a read-only file system, or a .zip.
  --append PROGRAM   Appends a zip to a program, in place of one that was appended before.
  --include GLOB     Only these files or folders. May be repeated. Dotfiles are left out unless named here.
  --exclude GLOB     Not these. Without a slash, it matches a name at any depth. May be repeated.
  --list FILE        Names or globs to include, one a line. Lines that start with # are skipped, and !GLOB excludes.
  --platform [NAME]  Leaves out name_windows.ext and the like, except for this system or the one named.
  --no-compress      Stores the files as they are.
  --check            Writes nothing, and exits with 1 if the output is stale.
  --verbose          Lists the files.`;

const OPTIONS = {
  out: { type: 'string' },
  append: { type: 'string' },
  include: { type: 'string', multiple: true },
  exclude: { type: 'string', multiple: true },
  list: { type: 'string', multiple: true },
  platform: { type: 'string' },
  'no-compress': { type: 'boolean' },
  check: { type: 'boolean' },
  verbose: { type: 'boolean' },
} as const;

type Values = ReturnType<typeof parseArgs<{ options: typeof OPTIONS }>>['values'];

const OTHER_NAMES = new Map([
  ['win32', 'windows'],
  ['sunos', 'solaris'],
  ['macos', 'darwin'],
]);
const systemName = (name: string): string => OTHER_NAMES.get(name) ?? name;

function parse(given: string[]): Values & { folder: string } {
  // parseArgs has no option whose value may be left out.
  const args = given.map((word, index) =>
    word === '--platform' && !SYSTEMS.includes(systemName(given[index + 1] ?? ''))
      ? `--platform=${process.platform}`
      : word,
  );
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const [folder, extra] = positionals;
  const platform = values.platform === undefined ? undefined : systemName(values.platform);
  /** Whether a word follows a `--platform` that did not take it. */
  const isStray = (word: string): boolean => args[args.indexOf(word) - 1] !== given[args.indexOf(word) - 1];
  if ((platform !== undefined && !SYSTEMS.includes(platform)) || (extra !== undefined && positionals.some(isStray)))
    throw new UsageError(`--platform takes one of: ${SYSTEMS.join(', ')}.`);
  if (!folder || extra !== undefined)
    throw new UsageError(
      `embed takes one folder${extra ? `, and was also given ${extra}. Put quotes around a glob` : ''}.`,
    );
  if (!values.out && !values.append) throw new UsageError('Say where it goes, with --out or --append.');
  if (values.out && !/\.(?:m?ts|m?js|zip)$/.test(values.out))
    throw new UsageError('The name after --out must end in .ts, .js, .mjs or .zip.');
  return { ...values, folder, platform };
}

async function listed(path: string): Promise<string[]> {
  const lines = (await readText(...(await fileAt(path)))).split(/\r\n|\r|\n/).map((line) => line.trim());
  const patterns = lines.filter((line) => line !== '' && !line.startsWith('#'));
  if (patterns.length === 0) throw new Error(`The list ${path} names no file.`);
  return patterns;
}

/** A program without any zip that was appended to it, and then the new one. */
async function* appended(program: string, packing: Packing): AsyncGenerator<Uint8Array> {
  const bytes = await ArchiveBytes.open(program);
  try {
    const stop = (await findZipEnd(bytes)) ? (await readZipDirectory(bytes)).start : bytes.size;
    if (stop === 0) throw new Error(`${program} is empty or is a zip itself, not a program. Use --out to write a zip.`);
    yield* bytes.chunks({ start: 0, stop });
  } finally {
    await bytes.close();
  }
  yield* asZip(packing);
}

/** Whether there is a file with content that this command did not write. */
async function isForeign(path: string): Promise<boolean> {
  const bytes = await ArchiveBytes.open(path).catch(ifAbsent);
  if (!bytes) return false;
  try {
    if (bytes.size === 0) return false;
    if (path.endsWith('.zip')) return !(await findZipEnd(bytes))?.comment.startsWith(ZIP_MARK);
    return !(await bytes.read(0, Math.min(bytes.size, 4096))).includes(MODULE_MARK);
  } finally {
    await bytes.close();
  }
}

async function digest(chunks: AsyncIterable<Uint8Array>): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}

async function deliver(path: string, content: AsyncIterable<Uint8Array>, check: boolean | undefined): Promise<void> {
  const [fs, name] = await fileAt(path);
  if (!check) await fs.write(name, content);
  else if (!(await exists(fs, name)) || (await digest(fs.read(name))) !== (await digest(content))) {
    throw new Error(`${path} is stale. Run this again without --check.`);
  }
}

export async function embedCommand(args: string[]): Promise<void> {
  const {
    folder,
    out,
    append,
    include = [],
    exclude = [],
    list = [],
    platform,
    check,
    verbose,
    ...flags
  } = parse(args);
  const source = disk(folder);
  if (!(await source.stat('').catch(ifAbsent))?.isDirectory) throw new Error(`There is no folder ${folder}.`);
  if (append && !(await exists(...(await fileAt(append))))) throw new Error(`There is no program ${append}.`);
  const outputs = new Map<string, (packing: Packing) => AsyncIterable<Uint8Array>>();
  if (out) outputs.set(out, out.endsWith('.zip') ? asZip : asModule);
  if (append) outputs.set(append, (packing) => appended(append, packing));

  const root = await realpath(folder);
  const own = await Promise.all(
    [...outputs.keys()].map(async (path) => relative(root, await realOrResolved(path)).replaceAll(sep, '/')),
  );
  const isInFolder = (path = ''): boolean => !path.startsWith('../') && !isAbsolute(path);
  if (out && out !== append && !check && isInFolder(own[0]) && (await isForeign(out)))
    throw new Error(
      `${out} is one of the files to embed, and would be lost. Give --out another name, or remove that file.`,
    );
  const named = [...include, ...(await Promise.all(list.map(listed))).flat()];
  const entries = await select(source, { include: named, exclude, platform, own });
  const files = entries.filter((entry) => !entry.isDirectory);
  if (verbose) for (const { path, size } of files) console.log(`${printable(path)}  ${amount(size)}`);

  const total = files.reduce((sum, { size }) => sum + size, 0);
  for (const [path, pack] of outputs) {
    await withProgress((onProgress) => {
      let done = 0;
      async function* read(file: string): AsyncGenerator<Uint8Array> {
        for await (const chunk of source.read(file)) {
          done += chunk.length;
          onProgress(done, total, file);
          yield chunk;
        }
      }
      return deliver(path, pack({ entries, compress: !flags['no-compress'], read }), check);
    });
    console.log(check ? `${path} is up to date.` : `Embedded ${summary(files)} in ${path}.`);
  }
}
