import { type Html, html } from '../../responders/html/template.js';
import type { FileSystem } from '../system/file-system.js';
import { byName } from '../system/paths.js';
import { isHidden } from './request-path.js';

/** A payload for a folder: a page of links for browsers, and a list for the rest. */
export async function listing(fs: FileSystem, folder: string): Promise<object> {
  const infos = [];
  for await (const info of fs.list(folder)) if (!isHidden(info.name)) infos.push(info);
  const entries = infos
    .sort(byName)
    .map(({ name, size, modified, isDirectory }) => ({ name, size, modified, isDirectory }));
  const rows = entries.map(({ name, size, isDirectory }) => {
    const slash = isDirectory ? '/' : '';
    return html`<tr><td><a href="./${encodeURIComponent(name)}${slash}">${name}${slash}</a><td align="right">${!isDirectory && size}\n`;
  });
  const toHTML = (): Html => html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>/${folder}</title>
<style>body { font: 1rem/1.6 system-ui, sans-serif; max-width: 48rem; margin: 2rem auto; padding: 0 1rem } table { width: 100% }</style>
<h1>/${folder}</h1>
<table><tr><th align="left">Name<th align="right">Bytes
${folder !== '' && html`<tr><td><a href="../">../</a><td>\n`}${rows}</table>
</html>
`;
  return { toJSON: () => entries, toHTML };
}
