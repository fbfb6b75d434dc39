import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { writeCode } from './support/doc-code.js';

const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const typeCheck = (project) =>
  spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', project], { encoding: 'utf8' });

/** Writes each block of TypeScript in the docs to a file, and gives their folder. */
function extractCode() {
  const folder = '.cache/docs';
  writeCode(pages, folder);
  expect(readdirSync(folder).length).toBeGreaterThan(10);
  // The docs take an Express application for granted.
  writeFileSync(`${folder}/given.d.ts`, "declare const app: import('express').Express;\n");
  const config = { extends: '../../examples/tsconfig.json', include: ['.'] };
  writeFileSync(`${folder}/tsconfig.json`, JSON.stringify(config));
  return folder;
}

it('type-checks the code in the docs', { tags: 'slow' }, () => {
  expect(typeCheck(extractCode())).toMatchObject({ stdout: '', status: 0 });
});

it('type-checks the examples', { tags: 'slow' }, () => {
  expect(typeCheck('examples')).toMatchObject({ stdout: '', status: 0 });
});

it('runs the test of the guide', () => {
  const guide = ['--import', 'tsx', '--test-reporter', 'tap', `${extractCode()}/app.test.ts`];
  expect(spawnSync(process.execPath, guide, { encoding: 'utf8' }).stdout).toContain('# pass 2\n# fail 0');
}, 120_000);

it('links only to files that exist', () => {
  const links = pages.flatMap((page) =>
    Array.from(readFileSync(page, 'utf8').matchAll(/\]\((?!https?:|#)([^)#]+)/g), ([, path]) =>
      join(dirname(page), path),
    ),
  );
  expect(links.length).toBeGreaterThan(5);
  expect(links.filter((path) => !existsSync(path))).toEqual([]);
});
