import { realpath } from 'node:fs/promises';
import { basename, join, relative, resolve } from 'node:path';
import picomatch from 'picomatch';
import { exists, isInside } from '../../support/files.js';
import { didYouMean } from '../../support/suggest.js';
import type { SessionContext } from '../system.js';
import { chooseManager } from './choose-manager.js';
import { stepFailure } from './failures.js';
import type { NpmExtra } from './keys.js';
import { definitionFailure, dependenciesOf, type Manifest, parseManifest, readProjectFile } from './manifest.js';
import { type Release, releasesOf } from './releases.js';
import { sideFoldersOf } from './side-folders.js';
import { prepareTool, type Tool } from './tool.js';

export interface Package {
  readonly dir: string;
  /** Relative to the project's folder; `.` for the root. */
  readonly path: string;
  /** Its name, or else its path. */
  readonly label: string;
  /** As committed. */
  readonly manifest: Manifest;
}

export interface Workspace {
  readonly tool: Tool;
  readonly root: Package;
  readonly all: readonly Package[];
  /** What is tested and published. */
  readonly selected: readonly Package[];
  /** `selected` and the packages that they need, each after its own needs. */
  readonly built: readonly Package[];
  /** What the configuration leaves out. */
  readonly leftOut: readonly Package[];
  /** How each package is released, if it is. */
  readonly releases: ReadonlyMap<Package, Release>;
  /** Packages that are no workspaces, and that a script goes into. */
  readonly sideFolders: readonly Package[];
  /** Whether the configuration selects at all. */
  readonly narrowed: boolean;
}

async function readPackage(context: SessionContext, path: string): Promise<Package | undefined> {
  const dir = join(context.projectDir, path);
  const file = join(dir, 'package.json');
  const text = await readProjectFile(context.checkoutDir, file);
  if (text === undefined) return undefined;
  const manifest = parseManifest(text, relative(context.checkoutDir, file));
  return { dir, path, label: manifest.name ?? path, manifest };
}

async function listMembers(context: SessionContext, tool: Tool, root: Package): Promise<Package[]> {
  const declared =
    tool.manager.kind === 'pnpm'
      ? await exists(join(root.dir, 'pnpm-workspace.yaml'))
      : Object.keys(root.manifest.workspaces ?? {}).length > 0;
  if (!declared) return [];
  const output = await tool.run(tool.step(root.dir, tool.dialect.listWorkspaces), { capture: true });
  if (output.lines.some((line) => line.includes('No workspaces found'))) return [];
  if (output.exitCode !== 0) {
    const lines = [...output.lines, ...output.stdout.split('\n')];
    throw stepFailure(context, 'extract', 'Listing the workspaces', root.dir, { ...output, lines });
  }
  const real = await realpath(root.dir);
  const paths = tool.dialect.workspacesIn(output.stdout).map((folder) => {
    return relative(isInside(root.dir, resolve(real, folder)) ? root.dir : real, resolve(real, folder));
  });
  const members = [...new Set(paths)].filter(Boolean).sort();
  return (await Promise.all(members.map((path) => readPackage(context, path)))).filter((found) => found !== undefined);
}

function matching(all: readonly Package[], patterns: readonly string[], key: string): Package[] {
  return patterns.flatMap((pattern) => {
    const matches = picomatch(pattern || '.');
    const found = all.filter(({ label, path }) => [label, path, basename(path)].some((name) => matches(name)));
    if (found.length > 0) return found;
    const labels = all.map(({ label }) => label);
    const hint = didYouMean(pattern, labels);
    throw definitionFailure(`extra.${key} names ${pattern}, which is no package of this project. ${hint}`);
  });
}

function withNeeds(all: readonly Package[], selected: readonly Package[]): Package[] {
  const byName = new Map(all.map((member) => [member.manifest.name, member]));
  const seen = new Set<Package>();
  const ordered: Package[] = [];
  const visit = (member: Package | undefined): void => {
    if (!member || seen.has(member)) return;
    seen.add(member);
    for (const { id } of dependenciesOf(member.manifest)) visit(byName.get(id));
    ordered.push(member);
  };
  selected.forEach(visit);
  return ordered;
}

export async function loadWorkspace(context: SessionContext, extra: NpmExtra): Promise<Workspace> {
  const committed = await readPackage(context, '.');
  if (!committed && !(await exists(join(context.projectDir, 'pnpm-workspace.yaml')))) {
    throw definitionFailure('There is no package.json. If it lies in a subfolder, name that in extra.directory.');
  }
  const root = committed ?? { dir: context.projectDir, path: '.', label: '.', manifest: {} };
  const tool = await prepareTool(context, await chooseManager(context, extra, root.manifest));
  const all = [root, ...(await listMembers(context, tool, root))];
  const { projects = [], exclude = [] } = extra;
  const excluded = matching(all, exclude, 'exclude');
  const wanted = projects.length > 0 ? matching(all, projects, 'projects') : all;
  const narrowed = projects.length + exclude.length > 0;
  const releases = await releasesOf(context, extra, all, projects.length > 0 ? wanted : []);
  const leftOut = all.filter((member) => excluded.includes(member) || !wanted.includes(member));
  // A private root only gathers the others, and would bring the excluded ones back.
  if (narrowed && projects.length === 0 && !releases.has(root)) excluded.push(root);
  const kept = (member: Package): boolean => !excluded.includes(member);
  const built = withNeeds(all, wanted.filter(kept));
  if (built.length === 0) throw definitionFailure('extra.projects and extra.exclude leave no package to build.');
  const sideFolders = await sideFoldersOf(all, [root, ...built], (path) => readPackage(context, path));
  return { tool, root, all, built, selected: built.filter(kept), leftOut, releases, sideFolders, narrowed };
}

/** The packages whose dependencies the build sees. The root's are the tools of all. */
export function dependents({ root, built }: Workspace): Package[] {
  return [...new Set([...built, root])];
}
