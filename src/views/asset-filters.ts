import { assetDigest, assetQuery } from '../files/http/asset-hash.js';
import { urlOf } from '../files/http/request-path.js';
import type { FileSystem } from '../files/system/file-system.js';
import { ancestorsOf, normalise } from '../files/system/paths.js';
import { excluderFor, isGlob, splitNegated } from '../files/system/patterns.js';
import { readBytes, readText, versionOf } from '../files/system/reading.js';
import { glob } from '../files/system/walk.js';
import { Html, html } from '../responders/html/template.js';
import type { Filter } from './liquid.js';
import { remembering } from './templates.js';

/** The content as it can stand in a page. Text that would end its element early is escaped in its own language. */
function inlined(path: string, text: string): string {
  if (/\.svg$/i.test(path)) return text.replace(/^\s*(?:<\?xml[^>]*>\s*)?(?:<!DOCTYPE[^>]*>\s*)?/i, '');
  if (/\.css$/i.test(path)) return `<style>${text.replace(/<\/(?=style)/gi, '<\\/')}</style>`;
  if (!/\.m?js$/i.test(path)) throw new Error(`inline takes an SVG image, a script or a style sheet, not ${path}.`);
  const code = text.replace(/<\/(?=script)/gi, '<\\/').replace(/<!--/g, '\\x3C!--');
  return `<script${/\.mjs$/i.test(path) ? ' type="module"' : ''}>${code}</script>`;
}

/** The filters for assets. An asset's URL is its path in the file system. */
export function assetFilters(fs: FileSystem, dev: boolean): Record<string, Filter> {
  const digests = new Map<string, { version: string; digest: Buffer }>();

  /** A stale hash would make the browser refuse a changed file, so the file is looked at on each use. */
  async function asset(name: unknown): Promise<{ url: string; integrity: string }> {
    const info = await fs.stat(String(name));
    let known = digests.get(info.path);
    if (dev || known?.version !== versionOf(info)) {
      known = {
        version: versionOf(info),
        digest: assetDigest(await readBytes(fs, info.path)),
      };
      digests.set(info.path, known);
    }
    return {
      url: `/${urlOf(info.path)}${assetQuery(known.digest)}`,
      integrity: `sha384-${known.digest.toString('base64')}`,
    };
  }

  const matching = remembering(dev, async (pattern) => {
    const paths = await glob(fs, pattern);
    if (paths.length === 0) throw new Error(`No asset matches ${pattern}.`);
    return paths;
  });
  const excluding = remembering(dev, excluderFor);
  const each =
    (tag: (path: string) => Promise<Html | string>): Filter =>
    async (patterns, ...more) => {
      const { wanted, unwanted } = splitNegated([patterns, more].flat(2).map(String));
      if (wanted.length === 0 && unwanted.length > 0)
        throw new Error(`!${unwanted[0]} only leaves assets out. Name those to take as well.`);
      const excluded = await Promise.all(unwanted.map(excluding));
      const lists = wanted.map((pattern) => (isGlob(pattern) ? matching(pattern) : [normalise(pattern)]));
      const paths = [...new Set((await Promise.all(lists)).flat())].filter(
        (path) => !excluded.some((matches) => [...ancestorsOf(path), path].some(matches)),
      );
      return new Html((await Promise.all(paths.map(tag))).join('\n'));
    };

  return {
    asset_url: async (name) => (await asset(name)).url,
    integrity: async (name) => (await asset(name)).integrity,
    css_tag: each(async (path) => {
      const { url, integrity } = await asset(path);
      return html`<link rel="stylesheet" href="${url}" integrity="${integrity}">`;
    }),
    js_tag: each(async (path) => {
      const { url, integrity } = await asset(path);
      return html`<script src="${url}" integrity="${integrity}"${path.endsWith('.mjs') && html` type="module"`}></script>`;
    }),
    inline: each(async (path) => inlined(path, await readText(fs, path))),
  };
}
