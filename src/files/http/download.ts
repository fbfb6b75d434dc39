import type { Renderer } from '../../contract/renderer.js';
import { ErrResponse, quote } from '../../errors/err-response.js';
import { checkOptions, flag, text } from '../../mistakes/option-rules.js';
import { renderContextOf } from '../../render/context.js';
import { disposition, rawHeaders } from '../../render/raw-reply.js';
import type { FileSystem } from '../system/file-system.js';
import { ifUnreachable } from '../system/fs-error.js';
import { clientClimbs } from './climbing.js';
import { fileReply } from './file-reply.js';
import { streamed, typeOf } from './representation.js';

interface DownloadOptions {
  /** The name to save it under, which also gives its type. Default: its own. */
  name?: string;
  /** Lets the browser show it. Not for HTML or SVG that users uploaded, which would run as your site. Default: false. */
  inline?: boolean;
}

/**
 * A payload that is a file, with ranges and validators. Where there is none, it is a 404.
 *
 * @example
 * app.get('/reports/:name', handler(({ params }) => download(reports, `${params.name}.pdf`)));
 */
export function download(fs: FileSystem, path: string, options: DownloadOptions = {}): Renderer {
  const { name, inline } = checkOptions<DownloadOptions>(options, { name: text, inline: flag });
  return {
    async render(context) {
      const ctx = renderContextOf(context, 'download');
      const info = clientClimbs(ctx, fs, path) ? undefined : await fs.stat(path).catch(ifUnreachable);
      if (!info || info.isDirectory) throw new ErrResponse(404, `There is no file ${quote(name ?? path)}.`);
      const headers = rawHeaders(ctx, typeOf(name?.includes('.') ? name : info.name));
      headers['content-disposition'] = await disposition(name ?? info.name, inline ? 'inline' : 'attachment');
      // Without it, caches would guess a lifetime from Last-Modified, for what may be one user's file.
      if (ctx.transport.getHeader('cache-control') === undefined) headers['cache-control'] = 'private, no-cache';
      return fileReply(ctx, streamed(fs, info), headers);
    },
  };
}
