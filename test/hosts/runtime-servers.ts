// Starts the application in runtimes/ on each runtime.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { clientFor } from '../support/client.js';

const COMMANDS = {
  bun: ['@oven', 'bin/bun', '--no-install bun.js'],
  deno: ['@deno', 'deno', 'run --cached-only --allow-net=127.0.0.1 --allow-env --allow-read --allow-write deno.js'],
  workerd: ['@cloudflare', 'bin/workerd', 'serve --control-fd=1 workerd.capnp'],
};

export const RUNTIMES = Object.keys(COMMANDS);

/** No install script has run, so the program is still in the package for this platform. */
function programIn(scope, path) {
  const packages = readdirSync(scope).sort((a, b) => a.includes('musl') - b.includes('musl'));
  return packages.map((name) => join(scope, name, path)).find(existsSync);
}

/** workerd resolves no packages. Wrangler bundles them with esbuild too. */
function bundleWorker(folder) {
  buildSync({
    absWorkingDir: folder,
    entryPoints: ['worker.js'],
    outfile: 'bundle.js',
    bundle: true,
    format: 'esm',
    platform: 'node',
    conditions: ['workerd', 'worker', 'browser'],
    banner: { js: 'const require = (name) => process.getBuiltinModule(name);' },
  });
}

export async function startRuntime(name, folder) {
  if (name === 'workerd') bundleWorker(folder);
  const [scope, path, args] = COMMANDS[name];
  const temporary = mkdtempSync(join(folder, 'uploads-'));
  const env = {
    ...process.env,
    TMPDIR: temporary,
    DENO_DIR: join(folder, '.deno'),
    BUN_RUNTIME_TRANSPILER_CACHE_PATH: '0',
    NO_COLOR: '1',
  };
  const child = spawn(programIn(join(folder, 'node_modules', scope), path), args.split(' '), { cwd: folder, env });
  let output = '';
  const port = await new Promise((resolve, reject) => {
    const read = (chunk) => {
      output += chunk;
      const found = /(?:127\.0\.0\.1|"port"):(\d+)\D/.exec(output);
      if (found) resolve(Number(found[1]));
    };
    child.stdout.on('data', read);
    child.stderr.on('data', read);
    child.on('error', reject).on('close', () => reject(new Error(`${name} ended before it listened:\n${output}`)));
  });
  const stop = async () => {
    if (child.kill('SIGKILL')) await once(child, 'close');
  };
  return { ...clientFor(port), temporary, output: () => output, stop };
}
