import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createGitHub, type GitHub, gitHubSettings } from '../github/client.js';
import { tokenLogin } from '../github/comment.js';
import type { Env } from '../support/env.js';
import { type ActionEvent, readEvent, required } from './event.js';
import type { Inputs } from './inputs.js';

/** What every stage of the Action works with. */
export interface Step {
  readonly inputs: Inputs;
  readonly env: Env;
  readonly event: ActionEvent;
  /** `owner/repo` of the workflow. */
  readonly repo: string;
  readonly serverUrl: string;
  readonly runId: string | undefined;
  /** For this repository. */
  readonly github: GitHub;
  /** For siblings. */
  readonly reader: GitHub;
  /** The login that `github` writes as. */
  author(): Promise<string>;
  readonly workspace: string;
  /** What goes from job to job lies here. */
  readonly workDir: string;
  readonly signal: AbortSignal;
}

export async function createStep(inputs: Inputs, env: Env, signal: AbortSignal): Promise<Step> {
  const repo = required(env, 'GITHUB_REPOSITORY');
  const { apiUrl, serverUrl } = gitHubSettings(env);
  const github = await createGitHub({ token: inputs.token, apiUrl });
  const reader = inputs.readToken ? await createGitHub({ token: inputs.readToken, apiUrl }) : github;
  const workspace = resolve(env.GITHUB_WORKSPACE ?? '.');
  let login = inputs.commentAuthor;
  return {
    ...{ inputs, env, repo, serverUrl, github, reader, workspace, signal },
    event: readEvent(env, repo),
    runId: env.GITHUB_RUN_ID,
    author: async () => (login ??= await tokenLogin(github)),
    workDir: resolve(workspace, inputs.workDir ?? join(env.RUNNER_TEMP ?? tmpdir(), 'dbuild-validator')),
  };
}

export function runUrl({ serverUrl, repo, runId }: Step): string | undefined {
  return runId && `${serverUrl}/${repo}/actions/runs/${runId}`;
}
