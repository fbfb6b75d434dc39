import type { Span } from '../system/file-data.js';
import type { SftpConnection } from './sftp-connection.js';

/** Every server takes a packet of this size. Many are under way at once, or each would wait for a round trip. */
const PACKET = 32_000;
const WINDOW = 64;

/** A request that is awaited later, by which time it may have failed. */
function started<T>(request: Promise<T>): Promise<T> {
  request.catch(() => {});
  return request;
}

export async function* download(
  connection: SftpConnection,
  path: string,
  span: Span | undefined,
): AsyncGenerator<Buffer> {
  const handle = await connection.call<Buffer>((sftp, done) => sftp.open(path, 'r', done));
  const piece = async (position: number, length: number): Promise<Buffer> => {
    const buffer = Buffer.allocUnsafe(length);
    // A server may give less than was asked for.
    for (let at = 0; at < length; ) {
      const count = await connection.call<number>((sftp, done) =>
        sftp.read(handle, buffer, at, length - at, position + at, done),
      );
      if (!count) throw new Error('the file became shorter while it was read');
      at += count;
    }
    return buffer;
  };
  try {
    const { start, stop } = span ?? {
      start: 0,
      stop: (await connection.call<{ size: number }>((sftp, done) => sftp.fstat(handle, done))).size,
    };
    const ahead: Promise<Buffer>[] = [];
    for (let at = start; at < stop; at += PACKET) {
      if (ahead.push(started(piece(at, Math.min(PACKET, stop - at)))) === WINDOW)
        yield ahead.shift() as Promise<Buffer>;
    }
    for (const pending of ahead) yield pending;
  } finally {
    await connection.call((sftp, done) => sftp.close(handle, done)).catch(() => {});
  }
}

export async function upload(
  connection: SftpConnection,
  path: string,
  chunks: AsyncIterable<Buffer>,
  mode: number | undefined,
): Promise<void> {
  const handle = await connection.call<Buffer>((sftp, done) => sftp.open(path, 'wx', { mode: mode ?? 0o644 }, done));
  const close = (): Promise<void> => connection.call((sftp, done) => sftp.close(handle, done));
  try {
    const unconfirmed: Promise<void>[] = [];
    let position = 0;
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; at += PACKET) {
        const [length, to] = [Math.min(PACKET, chunk.length - at), position + at];
        const written = connection.call((sftp, done) => sftp.write(handle, chunk, at, length, to, done));
        if (unconfirmed.push(started(written)) === WINDOW) await unconfirmed.shift();
      }
      position += chunk.length;
    }
    await Promise.all(unconfirmed);
    // The server's umask has had its say at the open. Some servers have no modes, and refuse this.
    if (mode !== undefined)
      await connection.call((sftp, done) => sftp.fchmod(handle, mode & 0o777, done)).catch(() => {});
  } catch (error) {
    await close().catch(() => {});
    throw error;
  }
  await close();
}
