// Keeps the imports of src/ running one way, type imports too. Biome finds circles of files, but knows no folders.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';

/** From the top down. A folder may import only those below it. */
const LAYERS =
  `client frameworks cli xlsx openapi views files redis route idempotency setup patch rows bind validate streams render responders payload decoders shape transport
  content-type errors mistakes results contract scheduling values`.split(/\s+/);
/** The one circle that Biome is told to allow may hold no file but these. */
const CIRCLE = ['context', 'decoder', 'options', 'responder'].map((name) => `contract/${name}.ts`);

const files = readdirSync('src', { recursive: true })
  .map((path) => path.replaceAll('\\', '/'))
  .filter((path) => path.endsWith('.ts'));
const layerOf = (path) => LAYERS.indexOf(path.split('/')[0]);
const folders = new Map(files.map((file) => [posix.dirname(file), new Set()]));
const faults = [];

for (const file of files) {
  const text = readFileSync(`src/${file}`, 'utf8');
  if (layerOf(file) < 0 && file !== 'index.ts') faults.push(`${file} lies in no layer. Put it in one of the folders.`);
  if (text.includes('noImportCycles') && !CIRCLE.includes(file)) faults.push(`${file} may not be part of a circle.`);
  if (text.includes('RequestContext') && !/^(?:route|frameworks)\//.test(file)) {
    faults.push(`${file} names the concrete context. Take the interface that it needs.`);
  }
  for (const [, path] of text.matchAll(/(?:from |import |import\()'(\.[^']+)'/g)) {
    const imported = posix.join(posix.dirname(file), path);
    if (imported !== 'index.js' && layerOf(imported) < layerOf(file)) faults.push(`${file} imports up: ${imported}.`);
    if (file.startsWith('xlsx/') && !/^(?:xlsx\/|index\.js$)/.test(imported)) {
      faults.push(`${file} imports what is not public: ${imported}.`);
    }
    if (posix.dirname(imported) !== posix.dirname(file)) folders.get(posix.dirname(file)).add(posix.dirname(imported));
  }
}

for (const [folder, direct] of folders) {
  const reached = new Set(direct);
  for (const each of reached) for (const next of folders.get(each) ?? []) reached.add(next);
  if (reached.has(folder)) faults.push(`The imports of the folder ${folder} lead back to it.`);
}

for (const fault of faults) console.error(`src: ${fault}`);
process.exitCode = faults.length > 0 ? 1 : 0;
