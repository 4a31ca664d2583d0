import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { refusePrivate, type Site } from '../bot/site.js';
import { localSource } from '../community/source.js';
import { gitHubSettings, isThrottled } from '../github/client.js';
import { tokenLogin } from '../github/comment.js';
import { repositoriesOn } from '../github/repositories.js';
import type { Env } from '../support/env.js';
import { SYSTEM_KEYS } from '../systems/index.js';
import { type ActionEvent, readEvent, required } from './event.js';
import type { Inputs } from './inputs.js';
import { Remarks } from './remarks.js';
import { type Connection, connect } from './tokens.js';

/** What every stage of the Action works with. `repo` is the workflow's. */
export interface Step extends Site, Connection {
  readonly inputs: Inputs;
  readonly env: Env;
  readonly event: ActionEvent;
  readonly runId: string | undefined;
  /** The login that `github` writes as. */
  author(): Promise<string>;
  readonly remarks: Remarks;
  readonly workspace: string;
  /** What goes from job to job lies here. */
  readonly workDir: string;
  readonly signal: AbortSignal;
}

export async function createStep(inputs: Inputs, env: Env, signal: AbortSignal): Promise<Step> {
  const repo = required(env, 'GITHUB_REPOSITORY');
  const { apiUrl, serverUrl } = gitHubSettings(env);
  const { github, credentials } = await connect(inputs, repo, { apiUrl, serverUrl, throttle: isThrottled(env) });
  const repositories = repositoriesOn(github);
  const workspace = resolve(env.GITHUB_WORKSPACE ?? '.');
  const { config } = inputs;
  let login = inputs.commentAuthor;
  return {
    ...{ inputs, env, repo, serverUrl, github, credentials, repositories, workspace, signal },
    checkVisible: (other) => refusePrivate(repositories, repo, other),
    // Not confined: whoever writes the default branch writes its workflows too. Without env: a variable of this job
    // must not end up in a file that the comment shows.
    loadOptions: { systems: SYSTEM_KEYS, confined: false },
    file: config && /^\.{0,2}\//.test(config) ? localSource(resolve(workspace, config)) : config,
    event: readEvent(env, repo),
    runId: env.GITHUB_RUN_ID,
    author: async () => (login ??= await tokenLogin(github)),
    remarks: new Remarks(),
    workDir: resolve(workspace, inputs.workDir ?? join(env.RUNNER_TEMP ?? tmpdir(), 'dbuild-validator')),
  };
}

/** The run that has the logs. */
export function runUrl({ serverUrl, repo, runId, event }: Step): string | undefined {
  const id = event.kind === 'fork-run' ? event.id : runId;
  return id && `${serverUrl}/${repo}/actions/runs/${id}`;
}
