// Builds dist/: types by tsc, and code by esbuild, because Node loads a few joined files far faster than many small ones.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';
import { buildCommonJs, writeCommonJsTypes } from './build-commonjs.mjs';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const sourceOf = (path) => resolve(path.replace(/dist(.*)\.js$/, 'src$1.ts'));
const subpaths = Object.entries(manifest.exports).flatMap(([path, { default: esm }]) =>
  esm ? { name: path.slice(2) || 'index', esm, source: sourceOf(esm) } : [],
);
const options = { bundle: true, packages: 'external', platform: 'node', target: 'node20.19', logLevel: 'warning' };
// The client runs in browsers, so it is built alone and shares no file with the rest.
const client = subpaths.find(({ name }) => name === 'client');
const onServer = subpaths.filter((subpath) => subpath !== client);

// esbuild makes a chunk for each set of entries that share a file. With the whole core in reach of each, the core is one
// chunk. An embedded module is kept apart, since it needs none of it.
const core = resolve('src/index.ts');
const entries = [...onServer.map(({ source }) => source), ...Object.values(manifest.bin ?? {}).map(sourceOf)];
// What is loaded at its first use counts as an entry too.
const loadedLater = readdirSync('src', { recursive: true })
  .filter((path) => path.endsWith('.ts'))
  .flatMap((path) =>
    Array.from(readFileSync(`src/${path}`, 'utf8').matchAll(/import\('(\.[^']+)\.js'\)/g), ([, target]) =>
      resolve('src', path, '..', `${target}.ts`),
    ),
  );
// Each chunk takes Node about a millisecond to load. So the small files that some of the adapters and OpenAPI share are
// put in reach of them all, which makes one chunk of those too.
const routing = [
  'route/handler',
  'route/middleware',
  'route/router',
  'route/added-routes',
  'frameworks/path-syntax',
  'frameworks/express-transport',
].map((name) => resolve(`src/${name}.ts`));
const hasRoutes = (path) => ['src/frameworks', 'src/openapi'].some((folder) => path.startsWith(resolve(folder)));
function addedImports(path) {
  if (path === core || path.endsWith('embedded.ts') || ![...entries, ...loadedLater].includes(path)) return [];
  return hasRoutes(path) ? [core, ...routing] : [core];
}
const fewChunks = {
  name: 'few-chunks',
  setup({ onLoad }) {
    onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const imports = addedImports(path).map((added) => `\nimport ${JSON.stringify(added)};`);
      return { contents: readFileSync(path, 'utf8') + imports.join(''), loader: 'ts' };
    });
  },
};

rmSync('dist', { recursive: true, force: true });
await build({
  ...options,
  entryPoints: entries,
  plugins: [fewChunks],
  outbase: 'src',
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  splitting: true,
  format: 'esm',
});
const alone = { ...options, entryPoints: [client.source], platform: 'neutral', target: 'es2022' };
await build({ ...alone, outfile: client.esm, format: 'esm' });
await build({ ...alone, outfile: 'dist/cjs/client.cjs', format: 'cjs' });
await buildCommonJs(onServer, options);
for (const subpath of subpaths) writeCommonJsTypes(subpath);
const tsc = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '--emitDeclarationOnly'], {
  stdio: 'inherit',
});
process.exitCode = tsc.status ?? 1;
