/** A `pyproject.toml` for uv that asks what the project asks, but for the packages that this run replaces. */
import { resolve } from 'node:path';
import { stringify } from 'smol-toml';
import { lockedCommits } from './locks.js';
import { poetryEntries } from './poetry.js';
import { byNormalName } from './pyproject.js';
import { formatRequirement, parseRequirement, type Requirement } from './requirement.js';
import type { Workspace } from './workspace.js';

const CARRIED_OVER =
  /^(index-url|extra-index-url|no-index|index-strategy|resolution|prerelease|exclude-newer(-package)?|exclude-dependencies|dependency-metadata|config-settings(-package)?|extra-build-(dependencies|variables)|build-constraint-dependencies|no-binary(-package)?|torch-backend)$/;

export interface ResolverInput {
  readonly requirements: readonly Requirement[];
  readonly constraints?: readonly Requirement[];
  readonly overrides?: readonly Requirement[];
}

type Table = Record<string, unknown>;

function indexesOf({ root, all, settings }: Workspace): Table[] {
  const ofUv = [...(settings.index ?? []), ...all.slice(1).flatMap(({ pyproject }) => pyproject.tool?.uv?.index ?? [])];
  const ofPoetry = (root.pyproject.tool?.poetry?.source ?? []).flatMap(({ name, url, priority }) =>
    url ? [{ name, url, explicit: priority === 'explicit' }] : [],
  );
  const indexes = [...ofUv, ...ofPoetry].map(
    (one) => [one.name ?? one.url, { ...one, url: located(root.dir, one.url) }] as const,
  );
  return [...new Map(indexes).values()];
}

const located = (dir: string, address: string): string => (URL.canParse(address) ? address : resolve(dir, address));

/** Where the project takes packages from, beyond the index and its own folders. Git stays at the locked commit. */
function sourcesOf(workspace: Workspace): Map<string, Table[]> {
  const commits = lockedCommits(workspace.lock);
  const indexes = indexesOf(workspace).map(({ name }) => name);
  const found = new Map<string, Table[]>();
  for (const { pyproject } of workspace.all) {
    for (const [name, { source }] of poetryEntries(pyproject.tool?.poetry)) {
      if (source && indexes.includes(source)) found.set(name, [{ index: source }]);
    }
    for (const [name, sources] of byNormalName(pyproject.tool?.uv?.sources)) {
      const remote = [sources].flat().filter(({ path, workspace }) => path === undefined && workspace === undefined);
      // Our own project has neither extras nor groups.
      const general = remote.map(({ extra: _extra, group: _group, ...source }) => source);
      const chosen = general.some(({ marker }) => !marker) ? general.slice(0, 1) : general;
      const rev = commits.get(name);
      const pinned = chosen.map((one) => (one.git && rev ? { ...one, tag: undefined, branch: undefined, rev } : one));
      if (pinned.length > 0) found.set(name, pinned);
    }
  }
  return found;
}

/** An address in git moves to the commit that the lockfile holds. */
function atLockedCommit(requirement: Requirement, commits: ReadonlyMap<string, string>): Requirement {
  const [, repository, fragment] = /^(git\+\w+:\/\/[^/]*\/[^@#]*)[^#]*(.*)$/s.exec(requirement.url ?? '') ?? [];
  const commit = commits.get(requirement.name);
  return repository && commit ? { ...requirement, url: `${repository}@${commit}${fragment}` } : requirement;
}

export function resolverProject(workspace: Workspace, input: ResolverInput): string {
  const { requirements, constraints = [], overrides = [] } = input;
  const { settings, root, lock } = workspace;
  const replaced = new Set(overrides.map(({ name }) => name));
  const commits = lockedCommits(lock);
  const written = (some: readonly Requirement[]): string[] =>
    some.map((one) =>
      formatRequirement(replaced.has(one.name) ? { ...one, url: undefined } : atLockedCommit(one, commits)),
    );
  // The project's own wheel asks for the branch, and uv takes two addresses of one package for a conflict.
  const moved = requirements
    .map((one) => atLockedCommit(one, commits))
    .filter((one) => !requirements.includes(one) && !replaced.has(one.name));
  const asked = new Set(requirements.flatMap(({ name, url }) => (url || replaced.has(name) ? [] : name)));
  const uv = {
    ...Object.fromEntries(Object.entries(settings).filter(([key]) => CARRIED_OVER.test(key))),
    'find-links': [settings['find-links'] ?? []].flat().map((link) => located(root.dir, String(link))),
    index: indexesOf(workspace),
    sources: Object.fromEntries([...sourcesOf(workspace)].filter(([name]) => asked.has(name))),
    'constraint-dependencies': written(constraints.filter(({ name }) => !replaced.has(name))),
    'override-dependencies': [...overrides, ...moved].map(formatRequirement),
    // So that uv looks no further up, where the project's own workspace may lie.
    workspace: { members: [] },
  };
  return stringify({
    project: { name: 'this-build', version: '0', dependencies: written(requirements) },
    tool: { uv },
  });
}

/** The requirements in one of uv's lists. */
export function settingOf({ settings }: Workspace, key: string): Requirement[] {
  return [settings[key] ?? []].flat().flatMap((line) => (typeof line === 'string' && parseRequirement(line)) || []);
}
