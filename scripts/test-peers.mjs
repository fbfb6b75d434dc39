// Runs the tests on other versions of the peers: `node scripts/test-peers.mjs oldest [package...]`. The project, as it is
// built, is copied into a folder that has those versions, and finds every other package in its own node_modules, further up.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import manifest from '../package.json' with { type: 'json' };
import { NEWEST, OLDEST } from './peers.mjs';

// The host tests and the package tests have the newest NestJS already.
const { '@nestjs/common': _, ...NEWEST_BUT_NEST } = NEWEST;
// Zod is no peer, but targets are built on what it does. 4.2.0 is the first release that offers JSON Schema.
const SETS = {
  oldest: { ...OLDEST, zod: '4.2.0' },
  'zod-4.3': { zod: '4.3' },
  newest: { ...NEWEST_BUT_NEST, zod: '4' },
};

/** The tests have both majors of Express, the older one as `express4`. */
const aliasOf = (name, version) => (name === 'express' && version.startsWith('4') ? 'express4' : name);

const FRAMEWORK = ['contract/', 'frameworks/', 'openapi/routes'];
const ARCHIVES = ['files/archives', 'files/contract'];
/** The tests of each package, below test/. The contract suite runs on the adapter that has the package's name. */
const TESTS = {
  '@aws-sdk/client-s3': ['services/s3'],
  '@aws-sdk/lib-storage': ['services/s3'],
  '@google-cloud/storage': ['services/gcs'],
  '@nestjs/common': ['hosts/nest'],
  'basic-ftp': ['services/ftp'],
  express: FRAMEWORK,
  express4: FRAMEWORK,
  fastify: FRAMEWORK,
  hono: FRAMEWORK,
  koa: FRAMEWORK,
  liquidjs: ['views/'],
  'markdown-it': ['views/'],
  picomatch: ['files/views', 'files/negated-patterns'],
  redis: ['services/redis.', 'services/redis-history', 'services/redis-failover', 'services/redis-keys'],
  ssh2: ['services/sftp'],
  'swagger-ui-dist': ['services/openapi-page'],
  'tar-stream': ARCHIVES,
  yaml: ['views/'],
  yauzl: ARCHIVES,
  yazl: ARCHIVES,
  zod: ['targets/heavy'],
};
const CONFIGS = { services: 'vitest.services.config.ts', hosts: 'vitest.hosts.config.ts' };
const configOf = (test) => CONFIGS[dirname(test)] ?? 'vitest.config.ts';
const COPIED = ['src', 'dist', 'test', 'examples', 'docs', 'tsconfig.json', 'LICENSE', 'README.md'];
/** The tests reach these by their paths. */
const LINKED = ['.cache/ftp', 'test/services/servers/node_modules', 'node_modules/typescript', 'node_modules/@types'];

const [set, ...chosen] = process.argv.slice(2);
if (!Object.hasOwn(SETS, set) || chosen.some((name) => !Object.hasOwn(SETS[set], name))) {
  console.error(`Name one of ${Object.keys(SETS).join(', ')}, and after it any of its packages to test only those.`);
  process.exit(2);
}
const versions = Object.entries(SETS[set]).filter(([name]) => chosen.length === 0 || chosen.includes(name));
const packages = Object.fromEntries(versions.map(([name, range]) => [aliasOf(name, range), `npm:${name}@${range}`]));
const folder = `.cache/peers-${set}`;

const passes = (program, ...args) => spawnSync(program, args, { cwd: folder, stdio: 'inherit' }).status === 0;
const versionIn = (root, name) => JSON.parse(readFileSync(join(root, 'node_modules', name, 'package.json'))).version;

function copyProject() {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(join(folder, '.cache'), { recursive: true });
  const filter = (path) => basename(path) !== 'node_modules';
  for (const path of [...COPIED, 'vitest.config.ts', ...Object.values(CONFIGS)])
    cpSync(path, join(folder, path), { recursive: true, filter });
}

function installVersions() {
  // The package's own dependencies are named too, or the older copies that the frameworks bring would stand in for them.
  const own = { ...manifest, scripts: {}, overrides: {}, devDependencies: packages };
  writeFileSync(join(folder, 'package.json'), JSON.stringify(own));
  const flags = ['--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'];
  if (!passes('npm', 'install', ...flags)) process.exit(1);
}

/** The Nest application installs its own packages, so the version has to be written into its manifest. */
function pinNest(version) {
  const path = join(folder, 'test/hosts/nest/package.json');
  const application = JSON.parse(readFileSync(path, 'utf8'));
  for (const name of ['common', 'core', 'platform-express']) application.dependencies[`@nestjs/${name}`] = version;
  // Its earlier releases of 11 ask for NestJS 10, and so cannot be installed.
  application.dependencies['@nestjs/platform-fastify'] = version === '11.0.0' ? '11.0.3' : version;
  writeFileSync(path, JSON.stringify(application));
}

copyProject();
installVersions();
for (const path of LINKED.filter(existsSync)) {
  rmSync(join(folder, path), { recursive: true, force: true });
  symlinkSync(resolve(path), join(folder, path), 'junction');
}
if ('@nestjs/common' in packages) pinNest(SETS[set]['@nestjs/common']);

// The ordinary runs have tested the versions of the lock file already.
const others = Object.keys(packages).filter((name) => versionIn(folder, name) !== versionIn('.', name));
console.log(
  `Not as in the lock file: ${others.map((name) => `${name}@${versionIn(folder, name)}`).join(', ') || 'none'}`,
);

const tests = [...new Set(others.flatMap((name) => TESTS[name]))];
const adapters = others.filter((name) => TESTS[name].includes('contract/'));
const flags = {
  'vitest.config.ts': ['main', ...adapters].map((name) => `--project=${name}`),
  // The service tests mostly wait, so two at a time take half as long. Old clients race while they reconnect.
  [CONFIGS.services]: ['--fileParallelism', '--maxWorkers=2', '--retry=1'],
  // The oldest NestJS sends the headers of an @Sse method at once, as docs/frameworks.md says.
  [CONFIGS.hosts]: ['--testNamePattern=NestJS 11(?!.*lets an @Sse method refuse)'],
};
for (const config of new Set(tests.map(configOf))) {
  const files = tests.filter((test) => configOf(test) === config).map((test) => `test/${test}`);
  const vitest = resolve('node_modules/vitest/vitest.mjs');
  if (!passes(process.execPath, vitest, 'run', '--config', config, ...flags[config], ...files)) process.exitCode = 1;
}
