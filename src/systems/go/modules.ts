/** The modules of a repository, and which of them are built. */
import { dirname, join, posix, relative, resolve } from 'node:path';
import { exists, isInside } from '../../support/files.js';
import { BuildFailure } from '../failure.js';
import { namedIn, runTool, THIRD_PARTY } from '../native.js';
import { askGo } from './failures.js';
import { withoutMajor } from './paths.js';
import type { Go } from './toolchain.js';

interface Version {
  readonly Path: string;
  readonly Version?: string;
}

/** As `go mod edit -json` and `go work edit -json` print it. */
export interface ModFile {
  readonly Module?: Version;
  readonly Require?: readonly (Version & { readonly Indirect?: boolean })[] | null;
  readonly Replace?: readonly { readonly Old: Version; readonly New: Version }[] | null;
  readonly Use?: readonly { readonly DiskPath: string }[] | null;
}

export interface Module {
  /** The module's path. */
  readonly name: string;
  readonly dir: string;
  /** Relative to the project's folder. */
  readonly folder: string;
  readonly file: ModFile;
  /** The project's go.work uses it. */
  readonly inWorkspace: boolean;
  /** Turns off a go.work that Go would find, and that does not use this module. */
  readonly env: Readonly<Record<string, string>>;
}

export interface Repository {
  /** The regular files that are committed, relative to the checkout. */
  readonly files: readonly string[];
  readonly work?: { readonly dir: string; readonly file: ModFile };
  readonly selected: readonly Module[];
  readonly unselected: readonly Module[];
  /** Those that are built only if `extra.projects` names them, with why. */
  readonly aside: ReadonlyMap<Module, string>;
  /** Other projects' modules, of which the repository keeps a copy. */
  readonly copies: readonly Module[];
}

export const UNSEEN_BY_GO = /(^|\/)([._][^/]*|testdata|vendor|node_modules)\//;
export const FOR_DEVELOPMENT =
  /(^|\/)(examples?|samples?|demos?|tools|hack|scripts|docs?|bench(marks?)?|templates?|fixtures)(\/|$)/;

export async function git(go: Go, ...args: string[]): Promise<string> {
  const { exitCode, stdout, lines } = await runTool({ ...go, program: 'git' }, args, {
    cwd: go.context.checkoutDir,
    capture: true,
  });
  if (exitCode === 0) return stdout;
  throw new BuildFailure({ phase: 'extract', summary: `git ${args[0]} failed.`, excerpt: lines.join('\n') });
}

async function workDirAbove(dir: string): Promise<string | undefined> {
  if (await exists(join(dir, 'go.work'))) return dir;
  return dirname(dir) === dir ? undefined : workDirAbove(dirname(dir));
}

async function readModFile(go: Go, kind: 'mod' | 'work', dir: string): Promise<ModFile> {
  const title = `Reading ${relative(go.context.checkoutDir, join(dir, `go.${kind}`))}`;
  const step = { args: [kind, 'edit', '-json', `go.${kind}`], cwd: dir, env: { GOWORK: 'off' } };
  return JSON.parse((await askGo(go, step, 'extract', title)).stdout);
}

/** Whether `go get` would look for the module in its folder. */
export function isInPlace(
  { name, folder }: Pick<Module, 'name' | 'folder'>,
  top: Pick<Module, 'name'> | undefined,
): boolean {
  const [path, place] = [withoutMajor(name), withoutMajor(`/${folder}`)];
  return folder === '.' || (top ? path === withoutMajor(top.name) + place : path.endsWith(place));
}

export async function loadRepository(go: Go): Promise<Repository> {
  const { checkoutDir, projectDir } = go.context;
  const entries = (await git(go, 'ls-files', '--stage', '-z')).split('\0');
  const files = entries.filter((entry) => entry.startsWith('100')).map((entry) => entry.slice(entry.indexOf('\t') + 1));
  const workDir = await workDirAbove(projectDir);
  const work =
    workDir && isInside(checkoutDir, workDir)
      ? { dir: workDir, file: await readModFile(go, 'work', workDir) }
      : undefined;
  const used = work?.file.Use?.map(({ DiskPath }) => resolve(work.dir, DiskPath)) ?? [];

  const all: Module[] = [];
  const unreadable = new Map<Module, unknown>();
  for (const path of files.filter((file) => posix.basename(file) === 'go.mod')) {
    const dir = dirname(join(checkoutDir, path));
    const [folder, inWorkspace] = [relative(projectDir, dir) || '.', used.includes(dir)];
    if (!isInside(projectDir, dir) || (folder !== '.' && !inWorkspace && UNSEEN_BY_GO.test(`${folder}/`))) continue;
    const env: Module['env'] = workDir && !inWorkspace ? { GOWORK: 'off' } : {};
    const read = await readModFile(go, 'mod', dir).then(
      (file) => ({ file, error: undefined }),
      (error: unknown) => ({ file: {} as ModFile, error }),
    );
    const module = { name: read.file.Module?.Path || folder, dir, folder, file: read.file, inWorkspace, env };
    if (read.error) unreadable.set(module, read.error);
    all.push(module);
  }

  const top = all.find(({ folder }) => folder === '.');
  const [named, excluded] = [namedIn(go.extra, 'projects', all), namedIn(go.extra, 'exclude', all)];
  const required = new Set(all.flatMap(({ file }) => file.Require?.map(({ Path }) => Path) ?? []));
  const isCopy = (module: Module): boolean => {
    if (named.includes(module) || isInPlace(module, top)) return false;
    const borrowed = THIRD_PARTY.test(module.folder) || excluded.includes(module);
    return borrowed || (required.has(module.name) && (!module.inWorkspace || named.length > 0));
  };
  const copies = all.filter(isCopy);
  const own = all.filter((module) => !copies.includes(module));
  const unselected = own.filter((module) => excluded.includes(module) || (named.length > 0 && !named.includes(module)));
  const aside = new Map<Module, string>();
  for (const module of own.filter((one) => !one.inWorkspace && !named.includes(one) && !unselected.includes(one))) {
    if (FOR_DEVELOPMENT.test(module.folder)) aside.set(module, 'its folder is one for examples or tools');
    else if (!unreadable.has(module) && !isInPlace(module, top))
      aside.set(module, 'its path does not match its folder');
  }
  const selected = own.filter((module) => !unselected.includes(module) && !aside.has(module));
  for (const module of selected) if (unreadable.has(module)) throw unreadable.get(module);
  if (selected.length > 0) return { files, work, selected, unselected, aside, copies };
  const summary = 'There is no Go module to build. Check extra.directory, extra.projects and extra.exclude.';
  throw new BuildFailure({ phase: 'extract', summary });
}
