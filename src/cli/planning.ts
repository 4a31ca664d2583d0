/** From the command line of `validate` and `plan` to a plan. */
import { resolve } from 'node:path';
import type { Community } from '../community/community.js';
import { COMMUNITY_PATH } from '../community/keys.js';
import { makePlan } from '../community/make-plan.js';
import { buildsRepo } from '../community/members.js';
import type { Plan } from '../community/plan.js';
import type { PullRequest, PullRequests } from '../community/pull-request.js';
import { loadCommunity } from '../community/read.js';
import { parsePullRequestId } from '../community/references.js';
import { followRenames } from '../community/renames.js';
import { localSource } from '../community/source.js';
import { createGitHub, type GitHub, gitHubSettings, isThrottled } from '../github/client.js';
import { gitHubSource } from '../github/community-source.js';
import { gitHubPullRequests } from '../github/pull-requests.js';
import { readRepository } from '../github/repositories.js';
import { InputError } from '../support/errors.js';
import { exists } from '../support/files.js';
import type { Machine } from '../validate/machine.js';
import { planServices, systemKeys } from '../validate/plan-services.js';
import type { Io } from './io.js';
import type { Workshop } from './workshop.js';

export interface PlanOptions {
  readonly config?: string;
  readonly pin?: Readonly<Record<string, string>>;
  readonly local?: Readonly<Record<string, string>>;
  readonly json?: boolean;
}

export interface Planned {
  readonly plan: Plan;
  readonly pullRequest: PullRequest | undefined;
  /** Loads the client, which a run without pull requests never needs. */
  github(): Promise<GitHub>;
}

/** A community file on GitHub is someone else's, and may not name what is on this machine. */
export function readsLocally(target: string | undefined, { config, local }: PlanOptions): boolean {
  return target === undefined || config !== undefined || local !== undefined;
}

async function localFile({ config }: PlanOptions, { cwd }: Io): Promise<string> {
  if (config !== undefined) return config;
  if (await exists(resolve(cwd, COMMUNITY_PATH))) return COMMUNITY_PATH;
  throw new InputError(`This folder has no ${COMMUNITY_PATH}.`, {
    remedy: 'Go to the top folder of a clone that has one, give --config FILE, or run "dbuild-validator init".',
  });
}

export async function localCommunity(options: PlanOptions, machine: Machine, io: Io): Promise<Community> {
  const source = localSource(await localFile(options, io));
  return (await loadCommunity(source, { systems: systemKeys(machine), confined: false, env: io.env })) as Community;
}

/** `known` is the community, where the caller has read it already. */
export async function planFor(
  target: string | undefined,
  options: PlanOptions,
  workshop: Workshop,
  io: Io,
  known?: Community,
): Promise<Planned> {
  const { machine, sources, signal } = workshop;
  const settings = gitHubSettings(io.env);
  const { serverUrl } = settings;
  const id = target === undefined ? undefined : parsePullRequestId(target, serverUrl);
  if (target !== undefined && !id) {
    throw new InputError(`"${target}" is not a pull request on ${serverUrl}.`, {
      remedy: 'Give its URL or owner/repo#N. For another server, set GITHUB_SERVER_URL.',
    });
  }
  let client: Promise<GitHub> | undefined;
  const github = (): Promise<GitHub> => {
    client ??= createGitHub({ ...settings, throttle: isThrottled(io.env) });
    return client;
  };
  const pullRequests: PullRequests = { get: async (wanted) => gitHubPullRequests(await github()).get(wanted) };
  const pullRequest = id && (await pullRequests.get(id));

  const reading = { systems: systemKeys(machine), confined: true, env: io.env };
  const written =
    pullRequest && options.config === undefined
      ? await loadCommunity(gitHubSource(await github(), pullRequest.repo), reading)
      : (known ?? (await localCommunity(options, machine, io)));
  if (!written) {
    throw new InputError(`The default branch of ${pullRequest?.repo} has no ${COMMUNITY_PATH}.`, {
      remedy: (await exists(resolve(io.cwd, COMMUNITY_PATH)))
        ? `To use this folder’s until it is merged, add --config ${COMMUNITY_PATH}.`
        : 'Give --config FILE, or run "dbuild-validator init" there and merge the file.',
    });
  }
  // git follows a rename by itself, so only the pull request's own repository can go missing.
  const nameToday = async (repo: string): Promise<string | undefined> =>
    (await readRepository(await github(), repo))?.name;
  const { community, notes } =
    pullRequest && !buildsRepo(written, pullRequest.repo, serverUrl)
      ? await followRenames(written, serverUrl, nameToday)
      : { community: written, notes: [] };
  const locals = Object.fromEntries(
    Object.entries(options.local ?? {}).map(([name, dir]) => [name, dir && resolve(io.cwd, dir)]),
  );
  const trigger = pullRequest && ({ kind: 'pull-request', pullRequest } as const);
  // Without a pull request or a token, pull/N/head is only a git reference, and GitHub's API is not needed.
  const api = pullRequest || settings.token ? pullRequests : undefined;
  const plan = await makePlan(
    { community, trigger, pins: options.pin, locals, signal },
    planServices(machine, sources, api, serverUrl),
  );
  return { plan: { ...plan, notes: [...notes, ...plan.notes] }, pullRequest, github };
}
