import type { WriteStream } from 'node:fs';
import type { Body } from '../../contract/decoder.js';
import { isWorkerd } from '../../contract/runtime.js';
import { cutShort } from '../../errors/refusals.js';
import { uploadCharsets } from '../upload-charsets.js';

const IN_MEMORY = 2 ** 20;

const removeFile = (path: string): void => process.getBuiltinModule('node:fs').rm(path, { force: true }, () => {});

/** The end of a response is out of sight where an application binds a Fetch Request and answers it by itself. */
const forgotten = new FinalizationRegistry(removeFile);

/**
 * Collects one uploaded file: in memory up to 1 MiB, then in a private file that goes when the response ends. Workers
 * keep all of it in memory.
 */
export class Upload {
  size = 0;
  readonly #onEnd: Body['onEnd'];
  readonly #chunks: Buffer[] = [];
  #disk: WriteStream | undefined;

  constructor(onEnd: Body['onEnd']) {
    this.#onEnd = onEnd;
  }

  async write(chunk: Buffer): Promise<void> {
    this.size += chunk.length;
    this.#chunks.push(chunk);
    if (this.size <= IN_MEMORY || isWorkerd) return;
    this.#disk ??= this.#createFile();
    for (const each of this.#chunks.splice(0)) this.#disk.write(each);
    if (this.#disk.writableNeedDrain || this.#disk.destroyed) await until(this.#disk, 'drain');
  }

  async toFile(name: string, type: string, charset: string | undefined): Promise<File> {
    let parts: (Buffer | Blob)[] = this.#chunks;
    if (this.#disk) {
      await until(this.#disk.end(), 'finish');
      parts = [await process.getBuiltinModule('node:fs').openAsBlob(this.#disk.path)];
    }
    const file = new File(parts as Blob[], name, { type });
    if (this.#disk) forgotten.register(file, String(this.#disk.path));
    if (charset) uploadCharsets.set(file, charset);
    return file;
  }

  #createFile(): WriteStream {
    const fs = process.getBuiltinModule('node:fs');
    const folder = process.getBuiltinModule('node:os').tmpdir();
    const path = process.getBuiltinModule('node:path').join(folder, `renderbind-${crypto.randomUUID()}`);
    const disk = fs.createWriteStream(path, { flags: 'wx', mode: 0o600, highWaterMark: IN_MEMORY });
    // A failure is picked up by the next write, or at the end.
    disk.on('error', () => {});
    const remove = (): void => removeFile(path);
    this.#onEnd(() => (disk.closed ? remove() : disk.once('close', remove).destroy()));
    return disk;
  }
}

/** Waits for an event, and fails where the disk does or the upload was given up. */
function until(disk: WriteStream, event: 'drain' | 'finish'): Promise<void> {
  return new Promise((resolve, reject) => {
    const failed = (): void => reject(disk.errored ?? cutShort());
    if (disk.destroyed) return failed();
    disk.once('close', failed).once(event, () => {
      disk.off('close', failed);
      resolve();
    });
  });
}
