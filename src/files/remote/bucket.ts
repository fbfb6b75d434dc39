import type { Span } from '../system/file-data.js';

export interface StoredObject {
  readonly key: string;
  readonly size: number;
  readonly modified: Date;
  readonly etag: string;
  /** Its Content-Encoding. A listing of S3 does not tell. */
  readonly encoding?: string | undefined;
}

export interface Page {
  readonly objects: readonly StoredObject[];
  /** With a delimiter: what stands for the keys further down. Each ends in a slash. */
  readonly prefixes: readonly string[];
  readonly next: string | undefined;
}

export interface PageQuery {
  readonly prefix: string;
  readonly delimiter?: '/';
  readonly limit?: number;
  readonly token?: string | undefined;
}

/** What a bucket does with keys. It fails with our errors. */
export interface Bucket {
  head(key: string): Promise<StoredObject>;
  page(query: PageQuery): Promise<Page>;
  /** The bytes as they are stored. */
  get(key: string, span: Span | undefined): AsyncIterable<Uint8Array>;
  /** All or nothing. A temporary object, if it takes one, goes in the folder `scratch`. */
  put(key: string, chunks: AsyncGenerator<Buffer, void>, type: string, scratch: string): Promise<void>;
  copy(from: Pick<StoredObject, 'key' | 'size'>, to: string): Promise<void>;
  /** A key that is not there is no error. With `etag`, a server that can tell refuses to delete another version. */
  delete(key: string, etag?: string): Promise<void>;
  close(): Promise<void>;
}
