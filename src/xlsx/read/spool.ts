import { randomUUID } from 'node:crypto';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Keeps bytes to be read in any order, as a zip needs: in memory, or past `mostInMemory` in a temporary file. */
export class Spool {
  readonly #mostInMemory: number;
  #held: Buffer[] = [];
  #file: FileHandle | undefined;
  size = 0;

  constructor(mostInMemory: number) {
    this.#mostInMemory = mostInMemory;
  }

  async write(chunk: Buffer): Promise<void> {
    this.size += chunk.length;
    this.#held.push(chunk);
    if (this.size <= this.#mostInMemory) return;
    if (!this.#file) {
      const path = join(tmpdir(), `renderbind-${randomUUID()}`);
      this.#file = await open(path, 'ax+', 0o600);
      // Without a name, the file goes when it is closed, even if the process is killed.
      await rm(path);
    }
    for (const held of this.#held.splice(0)) await this.#file.appendFile(held);
  }

  /** Gives fewer bytes than `length` only at the end. */
  async read(start: number, length: number): Promise<Buffer> {
    if (this.#file) {
      const { buffer, bytesRead } = await this.#file.read(Buffer.allocUnsafe(length), 0, length, start);
      return buffer.subarray(0, bytesRead);
    }
    if (this.#held.length !== 1) this.#held = [Buffer.concat(this.#held)];
    return (this.#held[0] as Buffer).subarray(start, start + length);
  }

  async close(): Promise<void> {
    this.#held = [];
    await this.#file?.close();
  }
}
