import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';

/** Writes each block of TypeScript in the pages to a file in the folder, which is emptied first. */
export function writeCode(pages, folder) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  for (const page of pages) {
    for (const [index, [, code]] of [...readFileSync(page, 'utf8').matchAll(/^```ts\n(.*?)^```/gms)].entries()) {
      // A block that begins with a file's name is that file, so that others can import it.
      const name = /^\/\/ ([\w.]+\.ts)\n/.exec(code)?.[1] ?? `${page.replace(/\W/g, '-')}-${index}.ts`;
      writeFileSync(`${folder}/${name}`, `${code}\nexport {};\n`, { flag: 'wx' });
    }
  }
}
