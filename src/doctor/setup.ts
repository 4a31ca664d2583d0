/** The checks that build nothing. */
import { execa } from 'execa';
import pLimit from 'p-limit';
import semver from 'semver';
import type { Community } from '../community/community.js';
import { membersOf } from '../community/members.js';
import type { PinnedBuild } from '../engine/executor.js';
import { labelOf } from '../engine/graph/producers.js';
import { systemOf } from '../engine/local/machine.js';
import { findSandbox } from '../engine/sandbox/bubblewrap.js';
import type { Mirrors } from '../git/mirrors.js';
import type { Env } from '../support/env.js';
import type { Machine } from '../validate/machine.js';
import { type Check, finding, findingFrom, manualOn, ok } from './check.js';

const OLDEST_GIT = '2.38.0';

export async function checkGit(env: Env): Promise<Check> {
  const subject = { kind: 'tool', name: 'git' } as const;
  const { stdout = '' } = await execa('git', ['--version'], { env, extendEnv: false, reject: false });
  const version = semver.coerce(stdout);
  if (version && semver.gte(version, OLDEST_GIT)) return ok(subject, stdout);
  return finding(subject, version ? `${stdout} is too old.` : 'It is not on the PATH.', 'Install git 2.38 or later.');
}

/** Where nobody has insisted on it, a machine without one still gives right verdicts. */
export async function checkSandbox(env: Env, required: boolean): Promise<Check> {
  const subject = { kind: 'sandbox', name: 'sandbox' } as const;
  try {
    await findSandbox(env);
    (await (await import('../engine/network/namespace.js')).Namespace.open(env)).close();
    return ok(subject, 'Builds can be confined, with a network of their own.');
  } catch (error) {
    return findingFrom(subject, error, `See ${manualOn('security')}.`, required ? 'failed' : 'warning');
  }
}

/** `overridden` are the projects that get another reference or a working copy. */
export function checkAccess(
  community: Community,
  overridden: readonly string[],
  mirrors: Mirrors,
  serverUrl: string,
  signal: AbortSignal,
): Promise<Check[]> {
  const few = pLimit(8);
  const members = membersOf(community, serverUrl).filter(
    ({ project }) => project.build && !overridden.includes(project.name),
  );
  const check = async ({ project, uri }: (typeof members)[number]): Promise<Check> => {
    const subject = { kind: 'access', name: project.name, project: project.name } as const;
    try {
      await (await mirrors.remote(uri, signal)).resolve(project.ref ?? undefined);
      return ok(subject, 'Its repository can be read.');
    } catch (error) {
      signal.throwIfAborted();
      return findingFrom(subject, error, 'Check its address, and that GITHUB_TOKEN may read it.');
    }
  };
  return Promise.all(members.map((member) => few(() => check(member))));
}

/** One for each distinct set of tools. */
export async function checkTools(projects: readonly PinnedBuild[], machine: Machine): Promise<Check[]> {
  const checks = new Map<string, Check>();
  for (const project of projects) {
    const subject = { kind: 'tool', name: project.system } as const;
    const check = await systemOf(machine, project)
      .fingerprint(project, machine.host)
      .then(
        (versions) => ok(subject, versions?.replace(/, \w+ [0-9a-f]{16,}/g, '') ?? 'It is there.'),
        (error) => findingFrom({ ...subject, project: labelOf(project) }, error, `See ${manualOn(project.system)}.`),
      );
    checks.set(`${check.name} ${check.message}`, check);
  }
  return [...checks.values()];
}
