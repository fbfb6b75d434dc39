import type { Body } from '../../contract/decoder.js';
import type { Limits } from '../../contract/options.js';
import { quote } from '../../errors/err-response.js';
import { pastLimit } from '../../errors/refusals.js';
import { declaresFile } from '../../shape/shape.js';
import type { PartHead } from './part-head.js';
import { READ_AHEAD } from './part-splitter.js';

/** Room for the boundary and headers of one part, on average. */
const FRAMING = 512;

/** Counts what a multipart body holds against the limits. */
export class PartTally {
  readonly #limits: Limits;
  /** The target has a place for files, so they count against the upload limits and not `limits.body`. */
  readonly #takesFiles: boolean;
  readonly #framing: number;
  readonly #counts = { fields: 0, files: 0 };
  readonly #sizes = { body: 0, upload: 0 };
  #received = 0;

  constructor({ shape, declaresMoreThan }: Body, limits: Limits) {
    const takesFiles = !shape || shape.kind === 'any' || declaresFile(shape);
    this.#limits = limits;
    this.#takesFiles = takesFiles;
    this.#framing = (limits.fields + limits.files) * FRAMING + 2 * READ_AHEAD;
    const uploads = takesFiles ? Math.min(limits.upload, limits.file * limits.files) : 0;
    if (declaresMoreThan(limits.body + uploads + this.#framing)) {
      throw pastLimit(limits, !takesFiles ? 'body' : uploads === limits.upload ? 'upload' : 'file');
    }
  }

  /** Bytes outside any part's content, such as headers and a preamble, are bounded too. */
  received(bytes: number): void {
    const outside = this.#received - this.#sizes.body - this.#sizes.upload;
    if (outside > this.#framing) throw pastLimit(this.#limits, 'fields', 'The form');
    this.#received += bytes;
  }

  part(name: 'fields' | 'files'): void {
    if (++this.#counts[name] > this.#limits[name]) throw pastLimit(this.#limits, name, 'The form');
  }

  content(head: PartHead, bytes: number, partSize: number): void {
    const limits = this.#limits;
    if (head.isFile && partSize > limits.file) throw pastLimit(limits, 'file', `The file in ${quote(head.name)}`);
    const pool = head.isFile && this.#takesFiles ? 'upload' : 'body';
    this.#sizes[pool] += bytes;
    if (this.#sizes[pool] > limits[pool]) throw pastLimit(limits, pool, pool === 'upload' ? 'The upload' : 'The form');
  }
}
