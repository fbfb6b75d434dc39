import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { ServedFile } from '../../files/http/served-file.js';
import { memory } from '../../files/memory.js';
import { START_SCRIPT } from './start-script.js';

export const DOCUMENT = 'openapi.json';
export const START = 'swagger-ui-start.js';
/** Only these are served. The package's own index.html shows an API on another host. */
const PACKAGED = ['swagger-ui.css', 'swagger-ui-bundle.js', 'oauth2-redirect.html', 'oauth2-redirect.js'];
export const ASSETS: readonly string[] = [START, ...PACKAGED];

/** Makes a value at the first call, and shares it from then on. A failure is not kept, so the next call tries again. */
export function once<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () => {
    made ??= make().catch((error) => {
      made = undefined;
      throw error;
    });
    return made;
  };
}

/** Content as a file that can be served, with the type of its name, an ETag and compressed forms. */
export async function fileOf(name: string, content: string | Uint8Array): Promise<ServedFile> {
  const fs = memory({ [name]: content });
  return ServedFile.of(fs, await fs.stat(name), undefined);
}

// A bundle in CommonJS has no import.meta.
const locate = (name: string): string =>
  createRequire(import.meta.url ?? __filename).resolve(`swagger-ui-dist/${name}`);

export function hasSwaggerUi(): boolean {
  try {
    locate('package.json');
    return true;
  } catch (error) {
    if (Object(error).code === 'MODULE_NOT_FOUND') return false;
    throw error;
  }
}

const loaders = new Map([
  [START, once(() => fileOf(START, START_SCRIPT))],
  ...PACKAGED.map((name) => [name, once(async () => fileOf(name, await readFile(locate(name))))] as const),
]);

/** One of `ASSETS`, or undefined where Swagger UI is not installed. */
export function assetOf(name: string): Promise<ServedFile> | undefined {
  return hasSwaggerUi() ? loaders.get(name)?.() : undefined;
}
