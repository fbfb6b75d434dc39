import { posix } from 'node:path';
import type { Client, FileInfo as Listed } from 'basic-ftp';
import { codeOf, FsError } from '../system/fs-error.js';
import type { FtpSession } from './ftp-pool.js';

/** The answers to a command, or an argument, that the server does not know. */
const UNKNOWN: readonly unknown[] = [500, 501, 502, 504];

/** Servers take the argument of LIST for patterns and options, unless it is as plain as this. */
const PLAIN_NAME = /^(?!-)[^\s*?[\]{}~]+$/;

/** An answer that says no, after which the connection is fine. */
export const isRefused = (error: unknown): boolean => Object(error).name === 'FTPError' && codeOf(error) !== 421;

/** For `.catch`. */
export function ifRefused(error: unknown): undefined {
  if (isRefused(error)) return undefined;
  throw error;
}

/** For `.catch`: FTP has one answer for "not there" and "not allowed". */
export function ifUnavailable(error: unknown): undefined {
  if (codeOf(error) === 550) return undefined;
  throw error;
}

/** Goes into a folder, and gives false where it is none. */
export async function enters({ client, home, hasMlst }: FtpSession, remote: string): Promise<boolean> {
  if (await client.cd(remote).catch(ifUnavailable)) return true;
  // Pure-FTPd, which offers MLST, answers more slowly with each miss in a row, and in the end hangs up.
  if (hasMlst) await client.cd(home).catch(ifRefused);
  return false;
}

/** The library would try other commands after any refusal, and it drops the last answer, which may take the listing back. */
async function listBy(client: Client, command: string, path: string): Promise<Listed[]> {
  const { ftp } = client;
  const { handle } = ftp;
  let answer = '';
  ftp.handle = async (...args) => {
    const result = await handle.apply(ftp, args);
    answer = Object(result).message ?? '';
    return result;
  };
  client.availableListCommands = [command];
  const entries = await client.list().finally(() => {
    ftp.handle = handle;
  });
  // Pure-FTPd and vsftpd say these with the code for success. A folder's name, which may be any word, is left out.
  const words = answer.replace(/".*"|\S*\/.*/g, '');
  const fault = `the FTP server did not list the whole folder: ${answer.replace(/\s+/g, ' ').slice(0, 200)}`;
  if (/\btruncated\b/i.test(words)) throw new FsError('EIO', path, fault);
  if (/failed to open directory/i.test(words)) throw new FsError('EACCES', path, fault);
  return entries.filter(({ name }) => !/^\.{0,2}$|\//.test(name));
}

/** Some servers take `-a` for a name. */
const listLikeLs = (client: Client, path: string): Promise<Listed[]> =>
  listBy(client, 'LIST -a', path).catch((error) =>
    UNKNOWN.includes(codeOf(error)) || codeOf(error) === 550 || codeOf(error) === 450
      ? listBy(client, 'LIST', path)
      : Promise.reject(error),
  );

/** All of a folder, or an error that names `path`. From inside the folder, since LIST takes its argument for a pattern. */
export async function entriesOf({ client, hasMlst }: FtpSession, remote: string, path: string): Promise<Listed[]> {
  await client.cd(remote);
  if (!hasMlst) return listLikeLs(client, path);
  // Where Pure-FTPd refuses MLSD, it answers LIST with an empty folder.
  return listBy(client, 'MLSD', path).catch((error) =>
    UNKNOWN.includes(codeOf(error)) ? listLikeLs(client, path) : Promise.reject(error),
  );
}

/** One name in one round trip, where the server can tell. */
export async function entryByMlst({ client, hasMlst }: FtpSession, remote: string): Promise<Listed | undefined> {
  const answer = hasMlst ? await client.send(`MLST ${remote}`).catch(ifRefused) : undefined;
  const facts = /^ ?(\S+=.*?;) /m.exec(answer?.message ?? '')?.[1];
  return facts === undefined ? undefined : client.parseList(`${facts} entry`)[0];
}

/** One name as `ls` shows it, which is the only form in which every server says where a link leads. */
export async function entryByList(session: FtpSession, remote: string, path: string): Promise<Listed | undefined> {
  const { client } = session;
  const name = posix.basename(remote);
  const pick = (entries: Listed[] | undefined): Listed | undefined => entries?.find((entry) => entry.name === name);
  // Given a folder, or a link to one, LIST shows what is inside.
  const canAsk = PLAIN_NAME.test(name) && !(await enters(session, remote));
  await client.cd(posix.dirname(remote));
  const asked = canAsk ? pick(await listBy(client, `LIST -a ${name}`, path).catch(ifRefused)) : undefined;
  return asked ?? pick(await listLikeLs(client, path));
}

/** One name, with a link not followed. Gives undefined where it is missing, or the server does not show it. */
export async function entryAt(session: FtpSession, remote: string, path: string): Promise<Listed | undefined> {
  try {
    const entry = await entryByMlst(session, remote);
    // Some servers answer MLST for what a link leads to, so a folder has to be seen in its parent's listing.
    if (entry && !entry.isDirectory) return entry;
    return await entryByList(session, remote, path);
  } catch (error) {
    // An account may be allowed to write to a folder that it may not list.
    if (codeOf(error) === 550 || codeOf(error) === 'EACCES') return undefined;
    throw error;
  }
}

export function modeOf(entry: Listed | undefined): number | undefined {
  const bits = entry?.permissions;
  return bits && (bits.user << 6) | (bits.group << 3) | bits.world;
}
