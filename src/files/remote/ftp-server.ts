import { once } from 'node:events';
import { posix } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import type { Client, FileInfo as Listed } from 'basic-ftp';
import type { Place } from '../system/driver.js';
import type { Span } from '../system/file-data.js';
import type { FileInfo, OnSkip } from '../system/file-system.js';
import { BadPathError, codeOf, type FsCode, FsError, leavesRoot } from '../system/fs-error.js';
import { fileInfo, folderInfo, join } from '../system/paths.js';
import { Faults } from './faults.js';
import {
  enters,
  entriesOf,
  entryAt,
  entryByList,
  entryByMlst,
  ifRefused,
  ifUnavailable,
  isRefused,
  modeOf,
} from './ftp-listing.js';
import { type FtpLogin, FtpPool, type FtpSession, loadFtp, NoTls, type Purpose, portOf } from './ftp-pool.js';
import { type FileServer, type RawEntry, refusal, type Target } from './server-store.js';

/** A line break would end the command. Servers take a backslash for a slash, drop quotes and flags, and trim spaces. */
const UNSAFE_NAME = /[\0-\x1f\x7f\\"]|(?:^|\/) | -\w |(?: | -\w)(?:\/|$)/;

/** As many as Linux follows. */
const MAX_LINKS = 40;

/** The bits of a mode that let the group and everyone else read. */
const OTHERS_READ = 0o044;

function codeOfFault(error: Error): FsCode | undefined {
  const isDenied = [530, 532, 534, 550, 553].includes(codeOf(error) as number);
  return isDenied || error instanceof NoTls ? 'EACCES' : undefined;
}

/** ftp-srv answers with the code's name in place of a size of 0. */
const sizeOf = (client: Client, remote: string): Promise<number> =>
  client.size(remote).catch((error) => (/: 213 File status$/.test(error.message) ? 0 : Promise.reject(error)));

const modifiedAt = (client: Client, remote: string): Promise<Date> =>
  client.lastMod(remote).catch((error) => (isRefused(error) ? new Date(0) : Promise.reject(error)));

const realFolder = (client: Client, remote: string): Promise<string> => client.cd(remote).then(() => client.pwd());

/** Where a name is on the server once links are followed. */
async function follow(session: FtpSession, remote: string, path: string): Promise<string> {
  const { client } = session;
  for (let at = remote, count = 0; count < MAX_LINKS; count++) {
    if (await enters(session, at)) return client.pwd();
    const folder = await realFolder(client, posix.dirname(at));
    const real = posix.join(folder, posix.basename(at));
    const entry = await entryAt(session, real, path);
    if (!entry?.isSymbolicLink) {
      if (entry || count === 0) return real;
      break;
    }
    const link = entry.link || (await entryByList(session, real, path))?.link;
    if (!link || UNSAFE_NAME.test(link)) break;
    // Not joined, which would take a `..` back over a step that may be a link.
    at = posix.isAbsolute(link) ? link : `${folder.replace(/\/$/, '')}/${link}`;
  }
  throw new FsError('EINVAL', path, 'it is a link, and the FTP server does not say where that leads');
}

/** Sends a file, and fails unless all of it has arrived. */
async function store(client: Client, remote: string, chunks: AsyncIterable<Buffer> | Buffer[]): Promise<void> {
  let sent = 0;
  async function* counted(): AsyncGenerator<Buffer> {
    const socket = client.ftp.dataSocket;
    // The library takes a resumed session for a finished handshake, which an empty file would then end half-way.
    if (socket && 'authorized' in socket && !socket.authorized) await once(socket, 'secureConnect');
    for await (const chunk of chunks) {
      sent += chunk.length;
      yield chunk;
    }
  }
  await client.uploadFrom(
    Readable.from(counted(), { objectMode: false }).on('error', () => {}),
    remote,
  );
  // To a server, a data connection that is cut looks like the end of the file.
  const stored = await sizeOf(client, remote);
  if (stored !== sent) throw new Error(`it was cut short, at ${stored} of ${sent} bytes`);
}

const chmod = (client: Client, remote: string, mode: number): Promise<unknown> =>
  client.send(`SITE CHMOD ${mode.toString(8).padStart(3, '0')} ${remote}`).catch(ifRefused);

/** Makes an empty file that only those may read whom `mode` lets, so that the content is never open to more. */
async function makePrivate(session: FtpSession, remote: string, path: string, mode: number): Promise<void> {
  await store(session.client, remote, []);
  if (await chmod(session.client, remote, mode | 0o600)) return;
  if ((modeOf(await entryAt(session, remote, path)) ?? OTHERS_READ) & OTHERS_READ & ~mode) {
    const fault = `the FTP server refuses SITE CHMOD, so a file of mode ${mode.toString(8)} would become readable to others`;
    throw new FsError('EACCES', path, `${fault}. Remove the file first to allow that`);
  }
}

export class FtpServer implements FileServer {
  readonly #pool: FtpPool;
  readonly #root: string;
  readonly #faults: Faults;

  constructor(login: FtpLogin, root: string, connections: number, timeout: number) {
    this.#pool = new FtpPool(login, connections, timeout);
    this.#root = root;
    this.#faults = new Faults(`FTP server ${login.host}:${portOf(login)}`, [login.password], codeOfFault);
  }

  #remote({ home }: FtpSession, path: string): string {
    return posix.join(posix.resolve(home, this.#root), path);
  }

  async #take(purpose: Purpose, ...paths: [string, ...string[]]): ReturnType<FtpPool['take']> {
    const unsafe = paths.find((path) => UNSAFE_NAME.test(path));
    if (unsafe !== undefined) {
      throw new BadPathError(
        'EINVAL',
        unsafe,
        'a name on an FTP server cannot hold a line break or another control character, \\, " or a word like -a, ' +
          'or start or end with a space',
      );
    }
    await loadFtp();
    return this.#pool.take(purpose).catch((error) => {
      throw this.#faults.of(error, paths[0], codeOf(error) === 530 ? 'the login was refused: ' : '');
    });
  }

  /** Runs commands on one connection. Those that only look are repeated where an idle connection turns out to be dead. */
  async #run<T>(
    path: string,
    work: (client: Client, remote: string, session: FtpSession) => Promise<T>,
    { repeats = false, also = '' } = {},
  ): Promise<T> {
    const { session, isReused } = await this.#take('command', path, also);
    try {
      const result = await work(session.client, this.#remote(session, path), session);
      this.#pool.giveBack('command', session, true);
      return result;
    } catch (error) {
      const isSound = isRefused(error) || error instanceof FsError;
      this.#pool.giveBack('command', session, isSound);
      const fault = this.#faults.of(error, path);
      if (isSound) throw refusal(fault);
      this.#pool.dropIdle();
      if (repeats && isReused && fault.code !== 'ETIMEDOUT') return this.#run(path, work);
      throw fault;
    }
  }

  find(path: string): Promise<FileInfo | undefined> {
    const look = async (client: Client, remote: string, session: FtpSession): Promise<FileInfo | undefined> => {
      const entry = await entryByMlst(session, remote);
      // A size of 0 may also be one that was left out.
      if (entry?.isFile && entry.size > 0 && entry.modifiedAt)
        return fileInfo(path, { size: entry.size, modified: entry.modifiedAt });
      const isFolder = (): Promise<boolean> => enters(session, remote);
      if (await isFolder()) return folderInfo(path);
      const size = await sizeOf(client, remote).catch(ifUnavailable);
      if (size === undefined) return undefined;
      // Some servers give a size for a folder too, and another connection may have made one just now.
      if (await isFolder()) return folderInfo(path);
      return fileInfo(path, { size, modified: await modifiedAt(client, remote) });
    };
    return this.#run(path, look, { repeats: true });
  }

  #entries(folder: string): Promise<Listed[]> {
    return this.#run(folder, (_, remote, session) => entriesOf(session, remote, folder), { repeats: true });
  }

  /** Only a listing tells a link or a mode: every other command follows links. */
  #entry(path: string): Promise<Listed | undefined> {
    return this.#run(path, (_, remote, session) => entryAt(session, remote, path), { repeats: true });
  }

  async *list({ path: folder }: FileInfo, onSkip?: OnSkip): AsyncIterable<FileInfo> {
    for (const entry of await this.#entries(folder)) {
      const path = join(folder, entry.name);
      if (UNSAFE_NAME.test(entry.name)) onSkip?.(path, 'its name cannot be sent in an FTP command');
      else if (entry.isDirectory) yield folderInfo(path);
      else if (!entry.isFile) onSkip?.(path, 'it is a link, and FTP cannot tell where that leads');
      // LIST gives a time to the minute or the day, in the server's own zone. MLSD gives a true one.
      else
        yield fileInfo(path, {
          size: entry.size,
          modified: entry.modifiedAt ?? (await this.#run(path, modifiedAt, { repeats: true })),
        });
    }
  }

  async isLink(path: string): Promise<boolean> {
    return (await this.#entry(path))?.isSymbolicLink ?? false;
  }

  async isDangling(path: string): Promise<boolean> {
    return !(await this.find(path)) && this.isLink(path);
  }

  realPath(path: string): Promise<string> {
    return this.#run(path, (_, remote, session) => follow(session, remote, path), { repeats: true });
  }

  /** The mode that a caller asks for is not used: FTP only keeps that of the file which is replaced. */
  async targetOf({ path, existing }: Place): Promise<Target> {
    const entry = existing && (await this.#entry(path));
    if (!entry?.isSymbolicLink) return { path, mode: modeOf(entry) };
    const real = posix.relative(await this.#run('', realFolder), await this.realPath(path));
    if (real.split('/')[0] === '..') throw leavesRoot(path);
    return { path: real, mode: modeOf(await this.#entry(real)) };
  }

  async rawEntries(folder: string): Promise<RawEntry[]> {
    return (await this.#entries(folder)).map(({ name, isDirectory }) => ({ name, isFolder: isDirectory }));
  }

  /** A transfer has a start and no end, so a range that stops early costs its connection. */
  async *read({ path, size }: FileInfo, span: Span | undefined): AsyncIterable<Uint8Array> {
    const { session } = await this.#take('download', path);
    const stream = new PassThrough();
    const transfer = session.client.downloadTo(stream, this.#remote(session, path), span?.start);
    transfer.catch((error) => stream.destroy(error));
    stream.on('error', () => {});
    let isSound = false;
    try {
      const { start, stop } = span ?? { start: 0, stop: size };
      let missing = stop - start;
      for await (const chunk of stream) {
        yield span ? chunk.subarray(0, Math.max(0, missing)) : chunk;
        missing -= chunk.length;
        if (missing <= 0 && stop < size) return;
      }
      // A server may be slow to notice a cut, so its answer is not waited for.
      if (missing > 0) throw new Error(`it was cut short, or the file changed: ${missing} bytes did not come`);
      // The data may end without a word, and only the server's last answer tells whether that was all.
      await transfer;
      isSound = true;
    } catch (error) {
      throw this.#faults.of(error, path, 'the download failed: ');
    } finally {
      this.#pool.giveBack('download', session, isSound);
    }
  }

  async upload(path: string, chunks: AsyncIterable<Buffer>, mode: number | undefined): Promise<void> {
    const { session } = await this.#take('upload', path);
    const remote = this.#remote(session, path);
    let isSound = false;
    try {
      if (mode !== undefined && ~mode & OTHERS_READ) await makePrivate(session, remote, path, mode);
      await store(session.client, remote, chunks);
      if (mode !== undefined) await chmod(session.client, remote, mode);
      isSound = true;
    } catch (error) {
      throw this.#faults.of(error, path, 'the upload failed: ');
    } finally {
      this.#pool.giveBack('upload', session, isSound);
    }
  }

  makeRoot(): Promise<void> {
    return this.#run(
      '',
      async (client, remote) =>
        void ((await client.cd(remote).catch(ifUnavailable)) ?? (await client.ensureDir(remote))),
    );
  }

  async mkdir(path: string): Promise<void> {
    await this.#run(path, (client, remote) => client.send(`MKD ${remote}`));
  }

  async rename(from: string, to: string): Promise<void> {
    await this.#run(from, (client, remote, session) => client.rename(remote, this.#remote(session, to)), { also: to });
  }

  async unlink(path: string): Promise<void> {
    await this.#run(path, (client, remote) => client.remove(remote));
  }

  /** Some servers will not remove the folder that a connection is in. */
  async rmdir(path: string): Promise<void> {
    await this.#run(path, (client, remote, { home }) => client.cd(home).then(() => client.removeEmptyDir(remote)));
  }

  async close(): Promise<void> {
    this.#pool.close();
  }
}
