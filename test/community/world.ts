import { join } from 'node:path';
import { makePlan, type PlanRequest } from '../../src/community/make-plan.js';
import type { Plan } from '../../src/community/plan.js';
import { type LoadOptions, loadCommunity } from '../../src/community/read.js';
import { localSource } from '../../src/community/source.js';
import { readDbuildText } from '../../src/dbuild/read.js';
import { gitHubPullRequests } from '../../src/github/pull-requests.js';
import { newMirrors, signal } from '../git/mirrors.js';
import { localGitHub } from '../github/local.js';
import { type Files, scratch } from '../support/scratch.js';

export const systems = {
  sbt: { directory: 'text', 'java-home': 'text', 'sbt-version': 'text', 'run-tests': 'flag', exclude: 'texts' },
  npm: { directory: 'text', script: 'text' },
  aether: {},
  assemble: { parts: 'sections' },
  nil: {},
} as const;

export const detectSystem = (paths: readonly string[]) =>
  paths.includes('build.sbt') ? 'sbt' : paths.includes('package.json') ? 'npm' : undefined;

export const SBT = { 'build.sbt': '' };

export async function load(yaml: string | Uint8Array, files: Files = {}, options: Partial<LoadOptions> = {}) {
  const source = localSource(join(scratch({ 'c.yml': yaml, ...files }), 'c.yml'));
  return (await loadCommunity(source, { systems, confined: false, ...options }))!;
}

export const readBack = (file: string | null) => readDbuildText(file!, 'generated', { systems });

/** The commit of each project in a generated file. */
export async function commitsIn(file: string | null) {
  return Object.fromEntries((await readBack(file)).projects.map(({ name, uri }) => [name, uri.split('#')[1]]));
}

export const choices = (plan: Plan) =>
  Object.fromEntries(plan.projects.map((row) => [row.name, `${row.why} ${row.ref}`]));

type Request = Partial<PlanRequest> & { pull?: { repo: string; number: number }; files?: Files };

/** A local GitHub that has acme/core and the named siblings, each an sbt project. */
export async function world(...siblings: string[]) {
  const { server, github, repo: core } = await localGitHub();
  core.commit(SBT);
  const repos = Object.fromEntries(siblings.map((name) => [name, server.addRepo(`acme/${name}`, SBT)]));
  const pullRequests = gitHubPullRequests(github);
  const services = { mirrors: newMirrors(), pullRequests, serverUrl: server.url, systems, detectSystem };
  const plan = async (yaml: string, { pull, files, ...request }: Request = {}) => {
    const trigger = pull && { kind: 'pull-request' as const, pullRequest: await pullRequests.get(pull) };
    return makePlan({ community: await load(yaml, files), trigger, signal, ...request }, services);
  };
  return { server, github, core, repos, services, plan };
}
