/** Turns each reference of a dbuild file into a commit, and finds each project's build system. */
import pLimit from 'p-limit';
import { builtInEngineError } from '../dbuild/differences.js';
import { foreignExtraError } from '../dbuild/extra.js';
import type { DbuildFile, DbuildProject } from '../dbuild/model.js';
import type { Source, Sources } from '../git/sources.js';
import { pathsUnder } from '../git/tree.js';
import { InputError } from '../support/errors.js';
import { splitFragment } from '../support/git-uri.js';
import { digestOf } from '../support/hash.js';
import type { BuildSystem } from '../systems/system.js';
import type { PinnedBuild } from './executor.js';

export interface PinServices {
  readonly sources: Sources;
  readonly systems: readonly BuildSystem[];
  readonly signal: AbortSignal;
}

const WHOLE_COMMIT = /^(?:[0-9a-f]{40}|[0-9a-f]{64})$/;

async function detect(project: DbuildProject, source: Source, services: PinServices): Promise<BuildSystem> {
  const { sources, systems, signal } = services;
  const paths = pathsUnder(await sources.tree(source, signal), String(project.extra.directory ?? ''));
  const system = systems.find((known) => known.detect(paths));
  if (!system) {
    const known = systems.filter(({ usesGit }) => usesGit).map(({ name }) => name);
    throw new InputError(`${project.name} uses no known build tool. Known: ${known.join(', ')}.`, {
      remedy: 'Set its "system", or "extra.directory" if the build is in a subfolder.',
    });
  }
  const foreign = foreignExtraError(project, system.name, system.extraKeys);
  if (foreign) throw foreign;
  return system;
}

export async function pinProjects(projects: readonly DbuildProject[], services: PinServices): Promise<PinnedBuild[]> {
  const unsupported = builtInEngineError(projects);
  if (unsupported) throw unsupported;
  const few = pLimit(8);
  // A branch that several projects name becomes one commit, even if it moves meanwhile.
  const commits = new Map<string, Promise<string>>();
  const sourceOf = async ({ uri, meta }: DbuildProject): Promise<Source> => {
    const { uri: address, ref } = splitFragment(uri);
    if (ref && WHOLE_COMMIT.test(ref)) return { uri: address, commit: ref, merge: meta.merge };
    const commit = commits.get(uri) ?? few(() => services.sources.resolve(address, ref, services.signal));
    commits.set(uri, commit);
    return { uri: address, commit: await commit };
  };
  const pin = async (project: DbuildProject): Promise<PinnedBuild> => {
    const named = services.systems.find(({ name }) => name === project.system);
    const parts = await Promise.all(project.parts.map(pin));
    if (named && !named.usesGit) return { ...project, system: named.name, source: null, parts };
    const source = await sourceOf(project);
    const system = named ?? (await few(() => detect(project, source, services)));
    return { ...project, system: system.name, uri: `${source.uri}#${source.commit}`, source, parts };
  };
  return Promise.all(projects.map(pin));
}

function withoutLabels({ meta, parts, ...project }: DbuildProject): unknown {
  return { ...project, source: undefined, scala: meta.scala, parts: parts.map(withoutLabels) };
}

/** Same commits and settings, same uuid, however the commits were chosen. */
export function uuidOf(projects: readonly DbuildProject[], { options, retries }: DbuildFile): string {
  const sorted = projects.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  return digestOf([sorted.map(withoutLabels), options.resolvers, options.compare, retries], 'sha1');
}
