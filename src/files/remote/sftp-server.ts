import { posix } from 'node:path';
import type { FileEntryWithStats, SFTPWrapper, Stats } from 'ssh2';
import { Silence } from '../../transport/in-time.js';
import type { Place } from '../system/driver.js';
import { linkedInfo } from '../system/driver.js';
import type { Span } from '../system/file-data.js';
import type { FileInfo, OnSkip } from '../system/file-system.js';
import { BadPathError, codeOf, type FsCode, ifAbsent, leavesRoot } from '../system/fs-error.js';
import { fileInfo, folderInfo, isWithin, join, parentOf } from '../system/paths.js';
import { Faults } from './faults.js';
import { type FileServer, type RawEntry, refusal, type Target } from './server-store.js';
import { Denied, loadSsh2, portOf, SftpConnection, type SftpLogin } from './sftp-connection.js';
import { download, upload } from './sftp-transfer.js';

/** The protocol's own status codes. */
const CODES = new Map<unknown, FsCode>([
  [2, 'ENOENT'],
  [3, 'EACCES'],
  // "Bad message", which is OpenSSH's word for a name that is too long.
  [5, 'EINVAL'],
]);

type Request<T> = (sftp: SFTPWrapper, done: (error?: Error | null, result?: T) => void) => void;

function infoOf(path: string, stats: Stats): FileInfo {
  const [mode, modified] = [stats.mode & 0o777, new Date(stats.mtime * 1000)];
  if (stats.isDirectory()) return { ...folderInfo(path, modified), mode };
  if (!stats.isFile()) throw new BadPathError('EACCES', path, 'it is neither a file nor a folder');
  return fileInfo(path, { size: stats.size, modified, mode });
}

export class SftpServer implements FileServer {
  readonly #login: SftpLogin;
  readonly #root: string;
  readonly #timeout: number;
  readonly #faults: Faults;
  #connecting: Promise<SftpConnection> | undefined;
  #connection: SftpConnection | undefined;

  constructor(login: SftpLogin, root: string, timeout: number) {
    this.#login = login;
    this.#root = root;
    this.#timeout = timeout;
    this.#faults = new Faults(
      `SFTP server ${login.host}:${portOf(login)}`,
      [login.password, login.passphrase],
      (error) => (error instanceof Denied ? 'EACCES' : CODES.get(Object(error).code)),
    );
  }

  async #connect(path: string): Promise<SftpConnection> {
    if (this.#connection?.isLost === false) return this.#connection;
    await loadSsh2();
    this.#connecting ??= SftpConnection.open(this.#login, this.#timeout).finally(() => {
      this.#connecting = undefined;
    });
    this.#connection = await this.#connecting.catch(this.#faults.at(path));
    return this.#connection;
  }

  async #call<T = void>(path: string, request: Request<T>): Promise<T> {
    const connection = await this.#connect(path);
    return connection.call(request).catch((error) => {
      const fault = this.#faults.of(error, path);
      throw connection.isLost ? fault : refusal(fault);
    });
  }

  /** A connection may have died unnoticed while it was idle. Every operation starts with a look, which is safe to repeat. */
  async #look<T>(path: string, request: Request<T>): Promise<T> {
    const connection = this.#connection;
    if (connection?.isLost !== false) return this.#call(path, request);
    return connection.call(request).catch((error) => {
      if (connection.isLost && !(error instanceof Silence)) return this.#call(path, request);
      throw this.#faults.of(error, path);
    });
  }

  #remote(path: string): string {
    return posix.join(this.#root, path);
  }

  /** Where a path is once links are followed. */
  async #real(path: string): Promise<string> {
    const resolve = (each: string): Promise<string> =>
      this.#look<string>(path, (sftp, done) => sftp.realpath(this.#remote(each), done));
    const [root, real] = await Promise.all([resolve(''), resolve(path)]);
    if (!isWithin(real.slice(1), root.slice(1))) throw leavesRoot(path);
    return real;
  }

  async find(path: string): Promise<FileInfo | undefined> {
    const real = await this.#real(path).catch((error) => {
      if (codeOf(error) === 'EINVAL') throw new BadPathError('EINVAL', path, 'the server does not take such a name');
      return ifAbsent(error);
    });
    const stats = real && (await this.#look<Stats>(path, (sftp, done) => sftp.stat(real, done)).catch(ifAbsent));
    return stats ? infoOf(path, stats) : undefined;
  }

  async #readdir(folder: string): Promise<FileEntryWithStats[]> {
    const connection = await this.#connect(folder);
    const entries: FileEntryWithStats[] = [];
    try {
      // A page at a time, so that a long listing is not taken for silence.
      const handle = await connection.call<Buffer>((sftp, done) => sftp.opendir(this.#remote(folder), done));
      const page = (): Promise<FileEntryWithStats[] | undefined> =>
        connection.call((sftp, done) =>
          sftp.readdir(handle, (error, list) => done(Object(error).code === 1 ? undefined : error, list)),
        );
      try {
        for (let list = await page(); list; list = await page()) entries.push(...list);
      } finally {
        await connection.call((sftp, done) => sftp.close(handle, done));
      }
    } catch (error) {
      throw this.#faults.of(error, folder);
    }
    // The names are the server's word, and are joined to our paths.
    return entries.filter(({ filename }) => !/^\.{0,2}$|\//.test(filename));
  }

  async *list({ path: folder }: FileInfo, onSkip?: OnSkip): AsyncIterable<FileInfo> {
    for (const { filename, attrs } of await this.#readdir(folder)) {
      const path = join(folder, filename);
      const info =
        attrs.isFile() || attrs.isDirectory()
          ? infoOf(path, attrs)
          : await linkedInfo(this, path, (each) => this.#real(each));
      if (info) yield info;
      else onSkip?.(path, 'it is no file or folder, or a link that leads out, nowhere or in a circle');
    }
  }

  async isLink(path: string): Promise<boolean> {
    return (await this.#call<Stats>(path, (sftp, done) => sftp.lstat(this.#remote(path), done))).isSymbolicLink();
  }

  async isDangling(path: string): Promise<boolean> {
    const look = (how: 'stat' | 'lstat'): Promise<Stats | undefined> =>
      this.#look<Stats>(path, (sftp, done) => sftp[how](this.#remote(path), done));
    // What else is wrong with the path is for `find` to say.
    const own = await look('lstat').catch((error) =>
      /^(?:EINVAL|EACCES)$/.test(error.code) ? undefined : ifAbsent(error),
    );
    return own?.isSymbolicLink() === true && !(await look('stat').catch(ifAbsent));
  }

  realPath(path: string): Promise<string> {
    return this.#real(path);
  }

  async targetOf({ path, existing }: Place, mode = existing?.mode): Promise<Target> {
    if (!existing || !(await this.isLink(path))) return { path, mode };
    const [root, real] = await Promise.all([this.#real(''), this.#real(path)]);
    return { path: posix.relative(root, real), mode };
  }

  async rawEntries(folder: string): Promise<RawEntry[]> {
    return (await this.#readdir(folder)).map(({ filename, attrs }) => ({
      name: filename,
      isFolder: attrs.isDirectory(),
    }));
  }

  async *read({ path }: FileInfo, span: Span | undefined): AsyncIterable<Uint8Array> {
    const connection = await this.#connect(path);
    try {
      yield* download(connection, this.#remote(path), span);
    } catch (error) {
      throw this.#faults.of(error, path, 'the download failed: ');
    }
  }

  async upload(path: string, chunks: AsyncIterable<Buffer>, mode: number | undefined): Promise<void> {
    await upload(await this.#connect(path), this.#remote(path), chunks, mode).catch(
      this.#faults.at(path, 'the upload failed: '),
    );
  }

  async makeRoot(folder = this.#root): Promise<void> {
    const isThere = async (): Promise<boolean> =>
      Boolean(await this.#call<Stats>('', (sftp, done) => sftp.stat(folder, done)).catch(ifAbsent));
    if (posix.dirname(folder) === folder || (await isThere())) return;
    await this.makeRoot(posix.dirname(folder));
    await this.#call('', (sftp, done) => sftp.mkdir(folder, done)).catch(async (error) => {
      if (!(await isThere())) throw error;
    });
  }

  mkdir(path: string): Promise<void> {
    return this.#call(path, (sftp, done) => sftp.mkdir(this.#remote(path), done));
  }

  /** A name is changed in the folder that holds it, which has to be inside the root as well. */
  async #own(path: string): Promise<string> {
    await this.#real(parentOf(path));
    return this.#remote(path);
  }

  async rename(from: string, to: string): Promise<void> {
    const [source, target] = await Promise.all([this.#own(from), this.#own(to)]);
    await this.#call(to, (sftp, done) => {
      try {
        sftp.ext_openssh_rename(source, target, done);
      } catch {
        // The server lacks that extension. The protocol's own rename refuses to replace anything.
        sftp.rename(source, target, done);
      }
    });
  }

  async unlink(path: string): Promise<void> {
    const own = await this.#own(path);
    await this.#call(path, (sftp, done) => sftp.unlink(own, done));
  }

  rmdir(path: string): Promise<void> {
    return this.#call(path, (sftp, done) => sftp.rmdir(this.#remote(path), done));
  }

  async close(): Promise<void> {
    ((await this.#connecting?.catch(() => undefined)) ?? this.#connection)?.close();
  }
}
