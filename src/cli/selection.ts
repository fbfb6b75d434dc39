import type { FileInfo, FileSystem } from '../files/system/file-system.js';
import { ancestorsOf, parentOf } from '../files/system/paths.js';
import {
  excluderFor,
  falseException,
  hasDotName,
  isNegated,
  type Matcher,
  matcherFor,
  splitNegated,
} from '../files/system/patterns.js';
import { exists } from '../files/system/reading.js';
import { descend } from '../files/system/walk.js';

/** The names that a file may end in, before its extension, to be for one system only. */
export const SYSTEMS = ['windows', 'linux', 'darwin', 'freebsd', 'openbsd', 'netbsd', 'android', 'aix', 'solaris'];
const FOR_ONE_SYSTEM = new RegExp(`[^/]_(${SYSTEMS.join('|')})(?:\\.[^/]*)?$`);

export interface Choice {
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  readonly platform: string | undefined;
  /** The command's own output, where that lies in the folder. */
  readonly own: readonly string[];
}

/** Matchers that remember whether they ever matched. */
interface Tracked {
  readonly matches: Matcher;
  readonly unused: ReadonlySet<string>;
}

async function tracked(patterns: readonly string[], make: (pattern: string) => Promise<Matcher>): Promise<Tracked> {
  const matchers = await Promise.all(patterns.map(make));
  const unused = new Set(patterns);
  const matches = (path: string): boolean => {
    const hits = patterns.filter((_, index) => matchers[index]?.(path));
    for (const pattern of hits) unused.delete(pattern);
    return hits.length > 0;
  };
  return { matches, unused };
}

/** Moves the `!` patterns to those to exclude. A list that a program made may also hold a real name with a `!`. */
async function withoutNegated(fs: FileSystem, choice: Choice): Promise<Choice> {
  const mistake = falseException(choice.exclude);
  if (mistake) throw new Error(mistake);
  const asName = async (pattern: string): Promise<string> =>
    isNegated(pattern) && (await exists(fs, pattern).catch(() => false)) ? `./${pattern}` : pattern;
  const { wanted, unwanted } = splitNegated(await Promise.all(choice.include.map(asName)));
  return { ...choice, include: wanted, exclude: [...choice.exclude, ...unwanted] };
}

/** The files and the empty folders to embed, in an order that depends on nothing but their paths. */
export async function select(fs: FileSystem, choice: Choice): Promise<FileInfo[]> {
  const { include, exclude, platform, own } = await withoutNegated(fs, choice);
  const included = await tracked(include, (pattern) => matcherFor(pattern, false));
  const excluded = await tracked(exclude, excluderFor);
  /** A dotfile has to be named itself. Naming a folder brings only what in it is not hidden. */
  const isChosen = (path: string): boolean => {
    const steps = [...ancestorsOf(path), path];
    const isNamed = steps.filter(included.matches).some((step) => !hasDotName(path.slice(step.length)));
    if (steps.filter(excluded.matches).length > 0 || own.includes(path)) return false;
    const system = platform && FOR_ONE_SYSTEM.exec(path)?.[1];
    return (!system || system === platform) && (include.length > 0 ? isNamed : !hasDotName(path));
  };
  const onSkip = (path: string, reason: string): void => {
    if (isChosen(path)) throw new Error(`${path} cannot be embedded, as ${reason}. Leave it out with --exclude.`);
  };

  const chosen: FileInfo[] = [];
  const parents = new Set<string>();
  const enters = ({ path }: FileInfo): boolean => include.length + exclude.length > 0 || !hasDotName(path);
  for await (const info of descend(fs, '', enters, onSkip)) {
    if (!own.includes(info.path)) parents.add(parentOf(info.path));
    if (isChosen(info.path)) chosen.push(info);
  }
  const [unused] = [...included.unused, ...excluded.unused];
  if (unused !== undefined) throw new Error(`The pattern ${unused} matches nothing.`);
  const holdsOutput = (folder: string): boolean => own.some((path) => path.startsWith(`${folder}/`));
  const entries = chosen.filter(({ path, isDirectory }) => !isDirectory || !(parents.has(path) || holdsOutput(path)));
  if (entries.every((entry) => entry.isDirectory)) throw new Error('There is no file to embed.');
  return entries.sort((left, right) => (left.path < right.path ? -1 : 1));
}
