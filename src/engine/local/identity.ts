/** Cache keys: all that can change what a project's build gives, and nothing else. */
import type { Sources } from '../../git/sources.js';
import { digestOf } from '../../support/hash.js';
import { packageVersion } from '../../support/package.js';
import type { BuildTask, PinnedBuild, Supply, Task } from '../executor.js';
import { passedVariables } from '../process/environment.js';
import { remembered } from '../remembered.js';
import { type Machine, systemOf } from './machine.js';

export interface Identity {
  /** The project's configuration and the tools that build it. */
  readonly settings: string;
  readonly sources: string;
  /** The part of the sources that extraction depends on. */
  readonly definition: string;
  /** The sources without what looks like tests and prose. It serves guesses only. */
  readonly main: string;
  readonly repeatable: boolean;
  readonly fileCount: number;
}

/** Raised when entries change their meaning, so that older ones are not found. */
const ENTRY_FORMAT = 4;

const TESTS_AND_PROSE = /(^|\/)(tests?|it|__tests__|testdata|docs?|\.github)\/|[._](test|spec)\.\w+$|\.md$/;

/** Whether such a folder has any file can decide what a build publishes and tests. */
const SOURCE_SET = /^(?:.*?\/)??src\/[^/]+\//;

let release: string | undefined;

export async function identify(
  project: PinnedBuild,
  services: { machine: Machine; sources: Sources; signal: AbortSignal; network: Task['network'] },
): Promise<Identity> {
  const { machine, sources, signal } = services;
  const system = systemOf(machine, project);
  const [tree, fingerprint, parts] = await Promise.all([
    project.source && sources.tree(project.source, signal),
    system.fingerprint(project, machine.host),
    Promise.all(project.parts.map((part) => identify(part, services))),
  ]);
  const files = tree?.files ?? [];
  const { source, uri, meta, space: _space, parts: _parts, ...configuration } = project;
  release ??= packageVersion();
  const tools = [ENTRY_FORMAT, release, process.platform, process.arch, fingerprint, passedVariables(machine.host.env)];
  // What passed with a login, or with more of the network, may fail without.
  if (machine.sandbox) tools.push(...machine.gateway.conditionsFor(services.network));
  const definition = files.filter(({ path, kind }) => kind !== 'file' || system.isDefinition(path));
  const sourceSets = new Set(files.flatMap(({ path }) => SOURCE_SET.exec(path) ?? []));
  return {
    settings: digestOf([tools, configuration, source ? null : uri, meta.scala, parts.map((part) => part.settings)]),
    sources: digestOf([tree?.id, parts.map((part) => part.sources)]),
    definition: digestOf([definition, [...sourceSets], parts.map((part) => part.definition)]),
    main: digestOf([files.filter(({ path }) => !TESTS_AND_PROSE.test(path)), parts.map((part) => part.main)]),
    repeatable: fingerprint !== undefined && parts.every((part) => part.repeatable),
    fileCount: parts.reduce((sum, part) => sum + part.fileCount, files.length),
  };
}

const supplyDigests = new WeakMap<Supply, string>();
const upstreamDigests = new WeakMap<readonly Supply[], string>();

function supplyDigest(supply: Supply): string {
  return remembered(supplyDigests, supply, () => digestOf([supply.artifacts.digest, supply.rewire]));
}

function upstreamContent({ upstream }: Task): string {
  return remembered(upstreamDigests, upstream, () => digestOf(upstream.map(supplyDigest).sort().join()));
}

export function extractionKey({ settings, definition }: Identity, task: Task): string {
  return digestOf(['extract', settings, definition, task.resolvers, upstreamContent(task)]);
}

export function buildKey({ settings, sources }: Identity, task: BuildTask): string {
  const { resolvers, variant, version, forDeploy, deferred } = task;
  const request = [variant, version, forDeploy, deferred];
  return digestOf(['build', settings, sources, resolvers, request, upstreamContent(task)]);
}

/** Equal for builds that probably publish the same. */
export function mainKey(identity: Identity, task: BuildTask): string {
  return buildKey({ ...identity, sources: `main ${identity.main}` }, task);
}

/** The code that runs in a task. */
export function codeOf({ sources }: Identity, { upstream }: Task): string[] {
  return [sources, ...upstream.map(({ artifacts }) => artifacts.digest)];
}
