import { warnOnce } from '../mistakes/warn.js';
import { ArchiveBytes } from './archives/archive-bytes.js';
import { zip } from './archives/zip.js';
import { findZipEnd } from './archives/zip-end.js';
import { open, withoutSecrets } from './open.js';
import type { FileSystem } from './system/file-system.js';
import { codeOf, ifAbsent } from './system/fs-error.js';
import { exists } from './system/reading.js';

type Candidate = string | URL | { env: string } | { executable: true } | FileSystem;

const SEA_ASSET = 'assets.zip';

async function opened(uri: string | URL): Promise<FileSystem | undefined> {
  const fs = await open(uri).catch(ifAbsent);
  let isFound = false;
  try {
    isFound = fs !== undefined && (await exists(fs, ''));
    return isFound ? fs : undefined;
  } finally {
    if (!isFound) await fs?.close();
  }
}

function seaAsset(): Uint8Array | undefined {
  const sea = process.getBuiltinModule('node:sea');
  try {
    return sea.isSea() ? new Uint8Array(sea.getRawAsset(SEA_ASSET) as ArrayBuffer) : undefined;
  } catch {
    return undefined;
  }
}

async function inExecutable(): Promise<FileSystem | undefined> {
  const asset = seaAsset();
  if (asset) return zip(asset);
  for (const program of [process.execPath, ...process.argv.slice(1, 2)]) {
    const bytes = await ArchiveBytes.open(program).catch((error) =>
      codeOf(error) === 'EISDIR' ? undefined : ifAbsent(error),
    );
    if (bytes && (await findZipEnd(bytes).finally(() => bytes.close()))) return zip(program);
  }
  return undefined;
}

/** What a candidate is called in the error, and how it is looked for. */
function attemptFor(candidate: Candidate): [string, () => Promise<FileSystem | undefined>] {
  if (typeof candidate === 'string' || candidate instanceof URL)
    return [withoutSecrets(String(candidate)), () => opened(candidate)];
  if (typeof Object(candidate).stat === 'function') {
    const fs = candidate as FileSystem;
    return ['a given file system', async () => ((await exists(fs, '')) ? fs : undefined)];
  }
  const { env, executable } = Object(candidate);
  if (executable === true) return [`a zip appended to the running program, or its asset ${SEA_ASSET}`, inExecutable];
  if (typeof env !== 'string')
    throw new TypeError('A candidate is a path, a URI, { env }, { executable: true } or a file system.');
  const value = process.env[env];
  if (!value) return [`$${env} (not set)`, async () => undefined];
  const name = `$${env} (${withoutSecrets(value)})`;
  const attempt = async (): Promise<FileSystem | undefined> => {
    const fs = await opened(value);
    if (!fs)
      warnOnce(
        candidate,
        'RENDERBIND_MISSING_PLACE',
        `${name} does not exist, so locate passes over it. Create it, or correct or unset the variable.`,
      );
    return fs;
  };
  return [name, attempt];
}

/**
 * The first of several places that exists. One that exists and cannot be opened is an error, not a miss.
 *
 * @example
 * const assets = await locate([{ env: 'ASSETS' }, 'assets', { executable: true }]);
 */
export async function locate(candidates: readonly Candidate[]): Promise<FileSystem> {
  const attempts = candidates.map(attemptFor);
  for (const [, attempt] of attempts) {
    const found = await attempt();
    if (found) return found;
  }
  throw Object.assign(new Error(`No files were found. Tried: ${attempts.map(([name]) => name).join('; ')}.`), {
    code: 'ENOENT',
  });
}
