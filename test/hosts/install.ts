import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** Copies the application in test/hosts/<name> elsewhere, installs its packages and the tarball, and gives its folder. */
export function install(name) {
  const tarball = process.env.RENDERBIND_TARBALL;
  const folder = join(dirname(tarball), name);
  cpSync(join(import.meta.dirname, name), folder, { recursive: true });
  const flags = ['--ignore-scripts', '--no-audit', '--no-fund', '--prefer-offline', '--loglevel=error'];
  execFileSync('npm', ['install', ...flags, tarball], { cwd: folder, stdio: 'pipe' });
  return folder;
}
