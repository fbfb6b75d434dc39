import { posix } from 'node:path';
import { ErrResponse } from '../../index.js';
import type { Part, Parts } from './parts.js';
import { damaged, type Limits, otherKind, tooLarge } from './refusals.js';
import { type Attributes, visit } from './xml.js';

/** The parts that the first visible worksheet is read from. */
export interface Workbook {
  readonly sheet: Part;
  readonly strings: Part | undefined;
  readonly styles: Part | undefined;
  /** Its days are counted from 1904, and not from 1900. */
  readonly is1904: boolean;
  /** Another visible sheet follows the one that is read. */
  readonly hasMoreSheets: boolean;
}

interface Link {
  /** The last word of its type, which the strict and the transitional format share. */
  readonly kind: string;
  readonly path: string;
}

/** The links from a part to others, by their ids. Those of the whole zip are the links of the empty path. */
async function linksOf(path: string, parts: Parts, limits: Limits): Promise<Map<string, Link>> {
  const folder = posix.dirname(path);
  const part = parts(posix.join(folder, '_rels', `${posix.basename(path)}.rels`));
  const links = new Map<string, Link>();
  const open = (name: string, { Id = '', Type = '', Target = '', TargetMode }: Attributes): void => {
    if (name !== 'Relationship' || TargetMode === 'External') return;
    if (links.size >= limits.fields) throw tooLarge(`The workbook has more than ${limits.fields} parts`, 'fields');
    const target = posix.resolve('/', folder, Target.replaceAll('\\', '/')).slice(1);
    links.set(Id, { kind: posix.basename(Type), path: target });
  };
  if (part) await visit(part, 'links', { open }, limits);
  return links;
}

const linkTo = (kind: string, links: Map<string, Link>): Link | undefined =>
  [...links.values()].find((link) => link.kind === kind);

/** Follows the links from the top of the zip, since no part has a fixed name. */
export async function findWorkbook(parts: Parts, limits: Limits): Promise<Workbook> {
  const follow = ({ path }: Link, what: string): Part => {
    const part = parts(path);
    if (!part) throw damaged(`it lacks its ${what}`);
    return part;
  };
  const main = linkTo('officeDocument', await linksOf('', parts, limits));
  if (!main && parts('content.xml')) throw otherKind('an OpenDocument file, such as .ods');
  if (!main) throw otherKind('a zip that holds no workbook');
  if (main.path.endsWith('.bin')) throw otherKind('a binary workbook (.xlsb)');
  const links = await linksOf(main.path, parts, limits);
  let root: string | undefined;
  let sheet: Link | undefined;
  let is1904 = false;
  let hasMoreSheets = false;
  const open = (name: string, attributes: Attributes): void => {
    root ??= name;
    if (root !== 'workbook') throw otherKind('an Office document that is no workbook');
    if (name === 'workbookPr') is1904 ||= attributes.date1904 === '1' || attributes.date1904 === 'true';
    if (name !== 'sheet' || (attributes.state ?? 'visible') !== 'visible') return;
    hasMoreSheets = sheet !== undefined;
    if (hasMoreSheets) return;
    const link = links.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1] ?? '');
    if (!link) throw damaged('it lacks its first sheet');
    if (link.kind === 'worksheet') sheet = link;
  };
  await visit(follow(main, 'list of sheets'), 'sheet names', { open }, limits);
  if (!sheet) throw new ErrResponse(422, 'The workbook has no visible worksheet. Unhide the one that holds the table.');
  const [strings, styles] = [linkTo('sharedStrings', links), linkTo('styles', links)];
  return {
    sheet: follow(sheet, 'first sheet'),
    // Some writers link to shared strings that they leave out. A cell that needs one is refused.
    strings: strings && parts(strings.path),
    styles: styles && follow(styles, 'styles'),
    is1904,
    hasMoreSheets,
  };
}
