/** The packages of a project, and which of them the community file selects. */
import { realpath, stat } from 'node:fs/promises';
import { dirname, join, posix } from 'node:path';
import picomatch from 'picomatch';
import { isInside, unlessMissing } from '../../support/files.js';
import { reachable } from '../../support/reachable.js';
import { listed } from '../../support/words.js';
import type { SessionContext } from '../system.js';
import { definitionFailure } from './failures.js';
import type { PythonExtra } from './keys.js';
import { type Lock, readLock } from './locks.js';
import { extraOf } from './markers.js';
import { declaredBy, type Member, pathSourcesOf, readMember } from './member.js';
import { listFiles, readToml } from './project-files.js';
import { UV_SETTINGS, type UvSettings } from './pyproject.js';
import { normalised } from './requirement.js';

export interface Workspace {
  readonly context: SessionContext;
  readonly extra: PythonExtra;
  /** Relative to the project's folder, as the checkout came. */
  readonly files: readonly string[];
  readonly lock?: Lock;
  /** The root's `[tool.uv]` and `uv.toml`. */
  readonly settings: UvSettings;
  readonly root: Member;
  /** The root, the members of its uv workspace, and the folders that `projects` names. */
  readonly listed: readonly Member[];
  /** Those, and the folders of the repository that they take dependencies from. */
  readonly all: readonly Member[];
  readonly tested: readonly Member[];
  /** The tested ones, and what they need at run time. */
  readonly selected: readonly Member[];
  /** Those that `projects` and `exclude` leave out. */
  readonly leftOut: readonly Member[];
  /** Packages in the repository that are none of the above. */
  readonly strangers: readonly Member[];
  /** The member in that folder of the checkout. */
  memberAt(dir: string): Promise<Member | undefined>;
}

const NO_RELEASE = /(^|\/)(tests?|testing|docs?|examples?|fixtures?|samples?|templates?|benchmarks?|_?vendor\w*)\//;
const MOST_STRANGERS = 200;

function matcher(patterns: readonly string[] = []): (path: string) => boolean {
  const globs = patterns.map((pattern) => posix.normalize(pattern).replace(/\/$/, ''));
  return (path) => globs.some((glob) => glob === path || picomatch.isMatch(path, glob));
}

function naming(key: string, patterns: readonly string[], members: readonly Member[]): Member[] {
  return patterns.flatMap((pattern) => {
    const matches = matcher([pattern]);
    const found = members.filter(({ path, label }) => matches(path) || matches(label) || label === normalised(pattern));
    if (found.length > 0) return found;
    const known = listed(members.map(({ label }) => label));
    throw definitionFailure(`extra.${key}: no package matches "${pattern}". There are: ${known}.`);
  });
}

/** The members, and those among `all` that they need at run time, or may need. */
export function withNeeded(members: readonly Member[], all: readonly Member[]): Member[] {
  const needed = (member: Member): Member[] => {
    const requires = declaredBy(member)?.requires.filter((one) => !extraOf(one));
    return all.filter(({ name }) => name && (requires?.some((one) => one.name === name) ?? true));
  };
  return [...reachable(members, needed)];
}

export async function loadWorkspace(context: SessionContext): Promise<Workspace> {
  const { checkoutDir, projectDir } = context;
  const extra = context.project.extra as PythonExtra;
  const [files, lock] = await Promise.all([listFiles(projectDir), readLock(checkoutDir, projectDir)]);
  const known = new Map<string, Member>();
  const memberAt = async (path: string): Promise<Member | undefined> => {
    const dir = await unlessMissing(realpath(path));
    if (!dir || !isInside(await realpath(checkoutDir), dir) || !(await stat(dir)).isDirectory()) return undefined;
    if (!known.has(dir)) known.set(dir, await readMember(checkoutDir, projectDir, dir, lock));
    return known.get(dir);
  };
  const membersAt = async (paths: readonly string[], mayBeBroken = false): Promise<Member[]> => {
    const members: (Member | undefined)[] = [];
    for (const path of paths) {
      const reading = memberAt(join(projectDir, path));
      members.push(await (mayBeBroken ? reading.catch(() => undefined) : reading));
    }
    return members.filter((member) => member !== undefined);
  };
  const root = (await memberAt(projectDir)) as Member;
  const settings = {
    ...root.pyproject.tool?.uv,
    ...(await readToml(checkoutDir, join(projectDir, 'uv.toml'), UV_SETTINGS)),
  };

  const folders = [...new Set(files.filter((file) => /\/(pyproject\.toml|setup\.py)$/.test(file)).map(dirname))];
  const [included, excluded] = [matcher(settings.workspace?.members), matcher(settings.workspace?.exclude)];
  const listedMembers = [root, ...(await membersAt(folders.filter((path) => included(path) && !excluded(path))))];
  const isWanted = matcher(extra.projects);
  const candidates = folders.filter((path) => isWanted(path) || !NO_RELEASE.test(`${path}/`));
  const others = (await membersAt(candidates.slice(0, MOST_STRANGERS), true)).filter(({ isPackage }) => isPackage);

  const nameable = [...new Set([...listedMembers, ...others])];
  const unwanted = naming('exclude', extra.exclude ?? [], nameable);
  const wanted = extra.projects?.length ? naming('projects', extra.projects, nameable) : listedMembers;
  const tested = [...new Set(wanted)].filter((member) => !unwanted.includes(member));
  const own = [...new Set([...listedMembers, ...tested])];
  const found = new Set(own);
  for (const member of found) {
    for (const [, path] of pathSourcesOf(member)) found.add((await memberAt(path)) ?? root);
  }
  const all = [...found];
  const selected = withNeeded(tested, own);
  const leftOut = [...new Set([...listedMembers, ...unwanted])].filter((member) => !selected.includes(member));
  const strangers = others.filter((member) => !selected.includes(member) && !leftOut.includes(member));
  return {
    context,
    extra,
    files,
    lock,
    settings,
    root,
    listed: own,
    all,
    tested,
    selected,
    leftOut,
    strangers,
    memberAt,
  };
}
