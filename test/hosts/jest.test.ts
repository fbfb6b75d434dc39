import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { expect, it } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { install } from './install.js';

const require = createRequire(import.meta.url);

const EMBEDDED_SPEC = `import { readText } from 'renderbind/files';
  import assets from './assets';
  it('reads an embedded module', async () => expect(await readText(assets, 'a.txt')).toBe('hello'));`;

/** A test that imports each subpath, and names an export that only its real declarations have. */
function subpathsSpec() {
  const subpaths = Object.entries(manifest.exports).filter(([, entry]) => entry.default);
  const tests = subpaths.map(([path, entry], index) => {
    const names = Object.keys(require(resolve(entry.default))).sort();
    return `import * as m${index} from 'renderbind${path.slice(1)}';
      it('loads ${path}', () => {
        expect(Object.keys(m${index}).sort()).toEqual(${JSON.stringify(names)});
        expect(m${index}.${names[0]}).toBeDefined();
        // @ts-expect-error: there is no such export
        expect(m${index}.nothing).toBeUndefined();
      });`;
  });
  return tests.join('\n');
}

it('passes the tests of an application under Jest with ts-jest', () => {
  const cwd = install('jest');
  writeFileSync(join(cwd, 'subpaths.spec.ts'), subpathsSpec());
  mkdirSync(join(cwd, 'site'));
  writeFileSync(join(cwd, 'site/a.txt'), 'hello');
  const embed = ['embed', 'site', '--out', 'assets.ts'];
  execFileSync(join(cwd, 'node_modules/.bin/renderbind'), embed, { cwd });
  writeFileSync(join(cwd, 'embedded.spec.ts'), EMBEDDED_SPEC);
  const args = ['node_modules/jest/bin/jest.js', '--runInBand', '--json', '--no-watchman', '--cacheDirectory=.cache'];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
  expect(status, stderr).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({ numPassedTestSuites: 3, numPendingTests: 0 });
});
