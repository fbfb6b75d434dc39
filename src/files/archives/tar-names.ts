import { isUtf8 } from 'node:buffer';
import type { ArchiveBytes } from './archive-bytes.js';

type Key = 'path' | 'linkpath';

/** An entry's name or link, as tar-stream gives it, and where the entry's headers lie. */
interface Given {
  readonly text: string;
  readonly pax: Partial<Record<Key, string>> | null | undefined;
  readonly start: number;
  readonly stop: number;
}

/** The bytes of a name. tar-stream is asked for Latin-1, which keeps them, but reads a pax header as UTF-8 regardless. */
export async function nameBytes(bytes: ArchiveBytes, key: Key, { text, pax, start, stop }: Given): Promise<Buffer> {
  if (!pax?.[key]) return Buffer.from(text, 'latin1');
  if (!text.includes('\ufffd')) return Buffer.from(text);
  const headers = await bytes.read(start, stop - start);
  for (const { 0: head, 1: length, index } of headers.toString('latin1').matchAll(new RegExp(`(\\d+) ${key}=`, 'g'))) {
    const name = headers.subarray(index + head.length, index + Number(length) - 1);
    if (name.toString() === text) return name;
  }
  throw bytes.damaged(`the name ${JSON.stringify(text)} cannot be read`);
}

/** A tar does not say what charset its names are in. Latin-1 gives any other bytes a name of their own. */
export const nameText = (name: Buffer): string => name.toString(isUtf8(name) ? 'utf8' : 'latin1');
