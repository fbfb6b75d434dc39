// Builds dist/: types by tsc, and code by esbuild, because Node loads a few joined files far faster than many small ones.
import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const outputs = [
  ...Object.values(manifest.exports).flatMap((entry) => entry.default ?? []),
  ...Object.values(manifest.bin ?? {}),
];

// esbuild makes a chunk for each set of entries that share a file. With the whole core in reach of each, the core is one
// chunk. An embedded module is kept apart, since it needs none of it.
const core = resolve('src/index.ts');
const entries = outputs.map((path) => resolve(path.replace(/dist(.*)\.js$/, 'src$1.ts')));
const reachesCore = (path) =>
  path !== core &&
  !path.endsWith('embedded.ts') &&
  (entries.includes(path) || /(?:csv.table|table.records|xml.tree)\.ts$/.test(path));
const oneCore = {
  name: 'one-core',
  setup({ onLoad }) {
    onLoad({ filter: /\.ts$/ }, ({ path }) =>
      reachesCore(path)
        ? { contents: `${readFileSync(path, 'utf8')}\nimport ${JSON.stringify(core)};`, loader: 'ts' }
        : undefined,
    );
  },
};

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: entries,
  plugins: [oneCore],
  outbase: 'src',
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  target: 'node20.19',
  logLevel: 'warning',
});
const tsc = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '--emitDeclarationOnly'], {
  stdio: 'inherit',
});
process.exitCode = tsc.status ?? 1;
