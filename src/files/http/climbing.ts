import type { Context } from '../../contract/context.js';
import { warnOnce } from '../../mistakes/warn.js';
import type { FileSystem } from '../system/file-system.js';

/**
 * Whether a client has put a `..` step into a path, as it can into `public/${params.name}`. Such a path stays inside the
 * root, and still leaves the folder that was meant. A step that is not in the URL may be the application's own.
 */
export function clientClimbs(ctx: Context, fs: FileSystem, path: string): boolean {
  if (!/(?:^|\/)\.\.(?:\/|$)/.test(path)) return false;
  if (/(?:\.|%(?:25)*2e){2}(?![a-z\d])/i.test(ctx.path + ctx.search)) return true;
  warnOnce(
    fs,
    'RENDERBIND_CLIMBING_PATH',
    'The path of a download or a view has a .. step. If a client chose it, it can reach any file in the file system. Use subdir(fs, folder) as the file system, and leave the folder out of the path.',
  );
  return false;
}
