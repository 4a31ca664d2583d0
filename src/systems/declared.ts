/** What a build says about itself, read as text and never run. Each tool's `declared.ts` gives this. */
import picomatch from 'picomatch';
import { ExplainedError, messageOf } from '../support/errors.js';

/** The files of one build, relative to its folder. */
export interface Manifests {
  readonly paths: readonly string[];
  /** `undefined` if it is missing, or cannot be had, which is reported. Reads that overlap share a request. */
  read(path: string): Promise<string | undefined>;
  /** Reports that a file was not understood. */
  unread(path: string, why: string): void;
}

interface Statement {
  /**
   * As in `system.ts`, but the same for every Scala version and platform: `com.acme:core_*`, and `com.acme:sbt-x_sbt`
   * for a plugin. `UNKNOWN` stands for the group, or the end of the name, if only running the build would tell it.
   */
  readonly id: string;
  readonly file: string;
  /** Why the validator may see it otherwise. A clause, without a full stop. */
  readonly doubt?: string;
  /** Binary Scala versions, where all are known: those that a module is built for, or the one that a need asks for. */
  readonly scala?: readonly string[];
}

export interface DeclaredModule extends Statement {
  /** Why the validator would not hand it on. */
  readonly withheld?: string;
  /** It is built only if a dependent asks for it, so another project may have one of that name. */
  readonly spare?: boolean;
}

export interface DeclaredNeed extends Statement {
  readonly version?: string;
  /** It may close a cycle, like `Need.dev`. */
  readonly dev?: boolean;
}

export interface Declared {
  readonly modules: readonly DeclaredModule[];
  readonly needs: readonly DeclaredNeed[];
  /** The addresses that it gives for its own repository. */
  readonly origins: readonly string[];
}

export interface ManifestReader {
  read(files: Manifests): Promise<Declared>;
  /** For a tool whose manifest does not show what is used: reads up to `most` more files, and gives the doubt if any. */
  check?(files: Manifests, need: DeclaredNeed, most: number): Promise<string | undefined>;
}

export const UNKNOWN = '?';

/** Folders that are not the project, though a workspace may list them. */
export const BESIDE_THE_PROJECT =
  /(^|\/)(_*(examples?|samples?|demos?|fixtures?|templates?|playgrounds?|testdata|vendor(ed)?)_*|third[_-]?party|node_modules)\//i;

/** The file as `parse` understands it. One that it refuses is reported. */
export async function parsed<T>(files: Manifests, path: string, parse: (text: string) => T): Promise<T | undefined> {
  const text = await files.read(path);
  try {
    return text === undefined ? undefined : parse(text);
  } catch (error) {
    const line = error instanceof ExplainedError && error.at?.line ? `line ${error.at.line}: ` : '';
    files.unread(path, line + (error instanceof ExplainedError ? error.problem : messageOf(error)));
    return undefined;
  }
}

/** Visits `first` and all that the visits name, once each and a level at a time. */
export async function visitAll(
  first: readonly string[],
  visit: (path: string) => Promise<readonly string[]>,
): Promise<void> {
  const seen = new Set<string>();
  for (let level = first; level.length > 0; ) {
    const fresh = [...new Set(level)].filter((path) => !seen.has(path));
    for (const path of fresh) seen.add(path);
    level = (await Promise.all(fresh.map(visit))).flat();
  }
}

/** Stars multiply the time that a match can take. */
const MOST_STARS = 6;

/** The folders that hold a file of this name, and match one of the patterns and none that starts with `!`. */
export function foldersMatching({ paths }: Manifests, name: string, patterns: readonly unknown[]): string[] {
  const usable = patterns.filter(
    (one): one is string => typeof one === 'string' && one.length < 500 && one.split(/\*+/).length <= MOST_STARS,
  );
  const matcher = (negated: boolean): ((folder: string) => boolean) => {
    const globs = usable.filter((one) => one.startsWith('!') === negated);
    return picomatch(
      globs.map((one) => one.replace(/^!?(\.\/)?|\/+$/g, '') || '.'),
      { noextglob: true },
    );
  };
  const [included, excluded] = [matcher(false), matcher(true)];
  return paths
    .filter((path) => path.endsWith(`/${name}`) && !/(^|\/)node_modules\//.test(path))
    .map((path) => path.slice(0, -name.length - 1))
    .filter((folder) => included(folder) && !excluded(folder));
}

export const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
