import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { collect, type Span, within } from '../system/file-data.js';
import { FsError } from '../system/fs-error.js';
import type { Bucket, StoredObject } from './bucket.js';

/** The codings that pack an object. Other words in its Content-Encoding, such as `aws-chunked` or `utf-8`, change no byte. */
function packingOf({ encoding = '' }: StoredObject): string {
  const codings = encoding.toLowerCase().split(/[\s,]+/);
  return codings
    .map((coding) => coding.replace(/^x-/, ''))
    .filter((coding) => /^(?:gzip|br|deflate|zstd|compress)$/.test(coding))
    .join(', ');
}

/** An object that is stored gzipped is read unpacked, so its size is the one that the last four bytes of gzip give. */
export async function contentSize(bucket: Bucket, object: StoredObject): Promise<number> {
  const { key, size } = object;
  if (packingOf(object) !== 'gzip' || size < 4) return size;
  return (await collect(bucket.get(key, { start: size - 4, stop: size }))).readUInt32LE();
}

async function* unpacked(bucket: Bucket, key: string, size: number): AsyncGenerator<Uint8Array> {
  let count = 0;
  try {
    for await (const chunk of pipeline(Readable.from(bucket.get(key, undefined)), createGunzip(), () => {})) {
      count += chunk.length;
      if (count > size) throw new Error('it has several pieces or holds over 4 GiB, so its size is not known');
      yield chunk;
    }
  } catch (error) {
    if (error instanceof FsError) throw error;
    throw new FsError('EIO', key, `it is stored gzipped, and cannot be unpacked: ${Object(error).message}`);
  }
}

/** An object's content, whose `contentSize` is `size`. */
export function contentOf(
  bucket: Bucket,
  object: StoredObject,
  size: number,
  span: Span | undefined,
): AsyncIterable<Uint8Array> {
  const packing = packingOf(object);
  if (!packing) return bucket.get(object.key, span);
  if (packing !== 'gzip')
    throw new FsError('EIO', object.key, `its Content-Encoding is ${packing}, and only gzip can be unpacked`);
  const whole = unpacked(bucket, object.key, size);
  return span ? within(whole, span) : whole;
}
