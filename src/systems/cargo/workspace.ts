/** The crates of a project: which are tested, and which are handed on. */
import { existsSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { isInside } from '../../support/files.js';
import { reachable } from '../../support/reachable.js';
import { BuildFailure } from '../failure.js';
import { namedIn, THIRD_PARTY } from '../native.js';
import type { SessionContext } from '../system.js';
import { askCargo } from './failures.js';
import type { Metadata, Package } from './metadata.js';
import { readTomlIn, tableOf } from './toml.js';
import type { Cargo } from './toolchain.js';

export interface Member extends Package {
  readonly dir: string;
  /** Relative to the project's folder. */
  readonly folder: string;
}

export interface Workspace {
  readonly cargo: Cargo;
  readonly root: string;
  readonly members: readonly Member[];
  /** The members, without copies of other projects' crates. */
  readonly own: readonly Member[];
  readonly tested: readonly Member[];
  /** Those that plain `cargo test` takes. */
  readonly defaults: readonly Member[];
  readonly packed: readonly Member[];
  /** Left out by the community file. */
  readonly unselected: readonly Member[];
  /** The names of its crates that a selected one needs by path, and that are no members. */
  readonly strays: readonly string[];
}

export const isLibrary = ({ targets }: Package): boolean =>
  targets.some(({ kind }) => kind.some((one) => ['lib', 'rlib', 'dylib', 'proc-macro'].includes(one)));

const isPublic = ({ publish }: Package): boolean => publish?.length !== 0;

/** `from` and the members that they are built on. */
export function withPathDependencies(from: readonly Member[], members: readonly Member[]): Member[] {
  const needed = ({ dependencies }: Member): Member[] =>
    members.filter(({ dir }) => dependencies.some(({ path, kind }) => path === dir && kind !== 'dev'));
  return [...reachable(from, needed)];
}

/** Without a `[workspace]` table, a path dependency is no member. One in a submodule or among copies is another project's. */
function straysOf(selected: readonly Member[], members: readonly Member[], { checkoutDir }: SessionContext): string[] {
  const isInSubmodule = (dir: string): boolean =>
    dir !== checkoutDir && (existsSync(join(dir, '.git')) || isInSubmodule(dirname(dir)));
  const isOwn = (dir: string): boolean =>
    isInside(checkoutDir, dir) && !THIRD_PARTY.test(relative(checkoutDir, dir)) && !isInSubmodule(dir);
  const strays = selected
    .flatMap(({ dependencies }) => dependencies)
    .filter(({ path, kind }) => path && kind !== 'dev' && !members.some(({ dir }) => dir === path) && isOwn(path));
  return [...new Set(strays.map(({ name }) => name))];
}

/** A folder outside the checkout would outlast the build, and Cargo trusts time stamps. */
function withCleanTarget(cargo: Cargo, metadata: Metadata): Cargo {
  const { target_directory, build_directory = target_directory, workspace_root } = metadata;
  if ([target_directory, build_directory].every((dir) => isInside(cargo.context.checkoutDir, dir))) return cargo;
  const target = join(workspace_root, 'target');
  return { ...cargo, env: { ...cargo.env, CARGO_TARGET_DIR: target, CARGO_BUILD_BUILD_DIR: target } };
}

export async function loadWorkspace(cargo: Cargo): Promise<Workspace> {
  const { checkoutDir, projectDir } = cargo.context;
  const step = { args: ['metadata', '--no-deps', '--format-version=1'], cwd: projectDir };
  const metadata: Metadata = JSON.parse(await askCargo(cargo, step, 'extract', 'Reading Cargo.toml'));
  const root = metadata.workspace_root;
  const members = metadata.packages.map((member) => {
    const dir = dirname(member.manifest_path);
    return { ...member, dir, folder: relative(projectDir, dir) || '.' };
  });
  if (![root, ...members.map(({ dir }) => dir)].every((dir) => isInside(checkoutDir, dir))) {
    const summary = 'Its Cargo workspace reaches outside the repository. Check extra.directory and the members.';
    throw new BuildFailure({ phase: 'extract', summary });
  }
  const [named, excluded] = [namedIn(cargo.extra, 'projects', members), namedIn(cargo.extra, 'exclude', members)];
  const homes = members.filter(({ folder }) => !THIRD_PARTY.test(folder)).map(({ repository }) => repository);
  const isCopy = ({ folder, repository }: Member): boolean =>
    THIRD_PARTY.test(folder) && (/vendor|third/.test(folder) || (repository !== null && !homes.includes(repository)));
  const own = members.filter((member) => named.includes(member) || !isCopy(member));
  const wanted = (named.length > 0 ? named : own.filter(({ dir }) => isInside(projectDir, dir))).filter(
    (member) => !excluded.includes(member),
  );
  const defaults = members.filter(({ id }) => metadata.workspace_default_members?.includes(id) ?? true);
  const chosenByProject = 'default-members' in tableOf((await readTomlIn(root, 'Cargo.toml'))?.workspace);
  const tested = wanted.filter(
    (member) => named.length > 0 || defaults.includes(member) || (isPublic(member) && !chosenByProject),
  );
  if (tested.length === 0) {
    const summary = 'There is no crate to build. Check extra.directory, extra.projects and extra.exclude.';
    throw new BuildFailure({ phase: 'extract', summary });
  }
  const selected = withPathDependencies(wanted, own).filter((member) => !excluded.includes(member));
  const packed = selected.filter((member) => isLibrary(member) && (isPublic(member) || named.length > 0));
  const unselected = own.filter((member) => !selected.includes(member));
  const strays = straysOf(selected, members, cargo.context);
  return { cargo: withCleanTarget(cargo, metadata), root, members, own, tested, defaults, packed, unselected, strays };
}

/** The members that stand for their name. One that the community file leaves out yields to a sibling's crate. */
export function ownNames({ own, unselected }: Workspace): Set<string> {
  return new Set(own.filter((member) => !unselected.includes(member)).map(({ name }) => name));
}
