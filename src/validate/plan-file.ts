/** Makes a plan of a dbuild file that a person wrote, so that it is built like a generated one. */
import type { Plan, PlannedProject } from '../community/plan.js';
import { pinnedText } from '../dbuild/pinned-text.js';
import { type CheckedSource, readSource } from '../dbuild/read.js';
import { openSource, type SourceOptions } from '../dbuild/source.js';
import type { PinnedBuild } from '../engine/executor.js';
import { pinProjects, uuidOf } from '../engine/pin.js';
import { splitFragment, withoutCredentials } from '../support/git-uri.js';
import type { Loaded } from './engines.js';
import type { RunServices } from './load.js';
import type { Machine } from './machine.js';
import { systemKeys } from './plan-services.js';

export async function readBuildFile(path: string, machine: Machine, options: SourceOptions): Promise<CheckedSource> {
  return readSource(await openSource(path, options), systemKeys(machine));
}

/** Whether a validation wrote it, in which case it may hold anyone's code. */
export function isGenerated({ file }: CheckedSource): boolean {
  return file.projects.some(({ meta }) => meta.why !== undefined);
}

function rowOf({ name, meta, source }: PinnedBuild, writtenUri: string): PlannedProject {
  const written = source && splitFragment(writtenUri).ref;
  return {
    ...{ id: name, name: meta.label ?? name, repo: meta.repo ?? null, scala: meta.scala ?? null },
    uri: source && withoutCredentials(source.uri),
    ref: meta.ref ?? written ?? null,
    why: meta.why ?? (source && (written ? 'ref' : 'default-branch')),
    commit: source && (source.merge?.head ?? source.commit),
    ...{ build: true, changed: false },
  };
}

export async function planOfFile(
  { tree, file }: CheckedSource,
  { machine, sources, signal }: RunServices,
): Promise<{ plan: Plan; loaded: Loaded }> {
  const pinned = await pinProjects(file.projects, { sources, systems: machine.systems, signal });
  const text = pinnedText(tree, pinned, file.options.resolvers.length > 0);
  const projects = pinned.map((project, at) => rowOf(project, file.projects[at]?.uri ?? ''));
  const nothingElse = { subject: null, baselineFile: null, companions: [], conflicts: [], notes: [] };
  return {
    plan: { engine: 'built-in', projects, file: text, ...nothingElse },
    loaded: { text, file, pinned, uuid: uuidOf(pinned, file) },
  };
}
