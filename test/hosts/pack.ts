import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Packs the package as it is built, once for all hosts. It goes outside the project, whose packages no host may find. */
export default function pack() {
  const scratch = mkdtempSync(join(tmpdir(), 'hosts-'));
  const args = ['pack', '--ignore-scripts', '--silent', '--pack-destination', scratch];
  const name = execFileSync('npm', args, { encoding: 'utf8' }).trim().split('\n').at(-1);
  process.env.RENDERBIND_TARBALL = join(scratch, name);
  return () => rmSync(scratch, { recursive: true, force: true });
}
