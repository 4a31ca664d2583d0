import { once } from 'node:events';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { onTestFinished } from 'vitest';
import { BuildFailure } from '../../../src/systems/failure.js';
import { mavenSystem } from '../../../src/systems/maven/index.js';
import type { BuildRequest, PublishedModule, ResolvedModule } from '../../../src/systems/system.js';
import { QUICK_JVM } from '../../support/sbt-family.js';
import { type Files, scratch } from '../../support/scratch.js';
import { openSession, testHost } from '../../support/session.js';

export interface Built {
  dir: string;
  modules: readonly PublishedModule[];
}

type Options = Partial<Parameters<typeof openSession>[1]> & { system?: typeof mavenSystem };

/** A session below the engine, with what the engine does between its calls. */
export function open(files: Files, { system = mavenSystem, ...options }: Options = {}) {
  const opened = openSession(system, { dir: scratch(files), host: testHost(QUICK_JVM), ...options });
  const { session, context } = opened;
  const supply = (builds: Built[]) =>
    builds.flatMap(({ dir, modules }) => {
      cpSync(dir, context.upstreamDir, { recursive: true });
      return modules.map((module) => ({ ...module, levels: module.plugin ? [0, 1] : [0] }));
    });
  const resolve = (builds: Built[] = [], request: Partial<BuildRequest> = {}) =>
    session.resolve({
      variant: 'default',
      upstream: supply(builds),
      version: { kind: 'tagged', tag: 'dbuild' },
      forDeploy: false,
      ...request,
    });
  const publish = async () => ({ dir: context.outputDir, ...(await session.publish()) });
  /** The modules whose files are this run's, as `artifact:version`. */
  const rebuilt = (resolved: readonly ResolvedModule[]) =>
    resolved
      .filter(({ files }) => files.length > 0 && files.every((file) => file.startsWith(context.upstreamDir)))
      .map(({ id, version }) => `${id.split(':')[1]}:${version}`)
      .sort();
  return { ...opened, supply, resolve, publish, rebuilt };
}

export async function build(
  files: Files,
  upstream: Built[] = [],
  options: Options & { request?: Partial<BuildRequest> } = {},
) {
  const project = open(files, options);
  await project.resolve(upstream, options.request);
  return project.publish();
}

export async function failureOf(step: Promise<unknown>) {
  const error = await step.then(
    () => new Error('It did not fail.'),
    (thrown) => thrown,
  );
  if (error instanceof BuildFailure) return error.details;
  throw error;
}

export function publishedPom({ dir, modules }: Built, name: string) {
  const pom = modules.find(({ subproject }) => subproject === name)!.files.find((file) => file.endsWith('.pom'))!;
  return readFileSync(join(dir, pom), 'utf8').replace(/>\s+</g, '><');
}

/** `options.resolvers` for releases that lie in a folder. */
export const resolversFor = (repository: string) => [`releases: ${pathToFileURL(repository)}`, 'maven-central'];

/** A release that has no jar, which is enough for a dependency tree. */
export function releasedPom(module: string, content: string): Files {
  const [name, version] = module.split(':');
  return { [`com/acme/${name}/${version}/${name}-${version}.pom`]: content };
}

/** A Maven repository on loopback that serves `files`, and notes each request. */
export async function serve(files: Files) {
  const requests: IncomingMessage[] = [];
  const server = createServer((request, response) => {
    requests.push(request);
    const content = files[request.url!.slice(1)];
    response.writeHead(content === undefined ? 404 : 200).end(content);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, requests };
}

export const filesBelow = (dir: string) =>
  readdirSync(dir, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(dir, join(entry.parentPath, entry.name)));
