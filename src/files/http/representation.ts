import { extname } from 'node:path/posix';
import { contentType } from 'mime-types';
import { ContentType } from '../../content-type/content-type.js';
import type { ByteRange, FileInfo, FileSystem } from '../system/file-system.js';
import { ifUnreachable } from '../system/fs-error.js';
import { versionOf } from '../system/reading.js';

/** Archives and embedded modules that are built to be the same every time give their files a date before this. */
const EARLIEST_REAL_DATE = Date.UTC(1980, 0, 3);

/** One form of a file that can be sent: as it is, or compressed. */
export interface Representation {
  readonly size: number;
  /** With its quotes. */
  readonly etag: string;
  readonly lastModified: string | undefined;
  readonly encoding?: string;
  readonly content: Buffer | ((range?: ByteRange) => AsyncIterable<Uint8Array>);
  /** For content that is read from its store: the file as it is now, if that is another version. */
  readonly successor?: () => Promise<Representation | undefined>;
}

export function typeOf(name: string): string {
  return contentType(extname(name)) || ContentType.Data;
}

/** A file that is read from its store for each request. */
export function streamed(fs: FileSystem, info: FileInfo): Representation {
  return {
    size: info.size,
    etag: `"${versionOf(info).replace(/^W\/|[^!#-~]|,/g, '')}"`,
    lastModified: info.modified.getTime() > EARLIEST_REAL_DATE ? info.modified.toUTCString() : undefined,
    content: (range) => fs.read(info.path, range),
    async successor() {
      const now = await fs.stat(info.path).catch(ifUnreachable);
      return now && !now.isDirectory && versionOf(now) !== versionOf(info) ? streamed(fs, now) : undefined;
    },
  };
}
