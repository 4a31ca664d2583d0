import * as core from '@actions/core';
import type { GitCredentials } from '../git/sources.js';
import { createGitHub, type GitHub, type GitHubSettings, repoOnServer } from '../github/client.js';
import { statusOf } from '../github/errors.js';
import { sameName } from '../support/words.js';
import type { Inputs } from './inputs.js';

export interface Connection {
  /** Uses `token` for the workflow's own repository, and `read-token` for any other. */
  readonly github: GitHub;
  readonly credentials: GitCredentials;
}

interface Server extends Omit<GitHubSettings, 'token'> {
  readonly throttle: boolean;
}

interface Line {
  readonly github: GitHub;
  token(): Promise<string | undefined>;
}

const RECHECK_MS = 5 * 60_000;

/** An App's token lasts an hour, and a build can take longer. The job's own lasts as long as the job. */
async function openLine(
  input: string,
  first: string | undefined,
  spare: string | undefined,
  { apiUrl, throttle }: Server,
): Promise<Line> {
  let current = first;
  let checkedAt = Date.now();
  const replace = (refused: string | undefined): boolean => {
    if (!spare || refused === spare) return false;
    if (current !== spare)
      core.warning(`GitHub refuses "${input}", which may have expired. The job’s own token takes over.`);
    current = spare;
    return true;
  };
  const github = await createGitHub({ token: { current: () => current, replace }, apiUrl, throttle });
  return {
    github,
    // Git does not try again, so the API is asked first whether the token still holds.
    async token(): Promise<string | undefined> {
      if (current !== spare && Date.now() > checkedAt + RECHECK_MS) {
        await github.request('GET /rate_limit').catch(() => undefined);
        checkedAt = Date.now();
      }
      return current;
    },
  };
}

type Call = (route: string, params?: { owner?: string; repo?: string }, ...rest: unknown[]) => Promise<unknown>;

function byRepository(home: string, own: GitHub, others: GitHub): GitHub {
  const routed =
    (method: keyof GitHub): Call =>
    (route, params, ...rest) => {
      const ask = (github: GitHub): Promise<unknown> => (github[method] as Call)(route, params, ...rest);
      if (!params?.repo || sameName(`${params.owner}/${params.repo}`, home)) return ask(own);
      // It may be this repository under a former name.
      return ask(others).catch((error) => (statusOf(error) === 404 ? ask(own) : Promise.reject(error)));
    };
  return { request: routed('request'), paginate: routed('paginate') } as unknown as GitHub;
}

export async function connect(
  { token, readToken, jobToken }: Inputs,
  repo: string,
  server: Server,
): Promise<Connection> {
  const own = await openLine('token', token, jobToken, server);
  const others = readToken ? await openLine('read-token', readToken, jobToken, server) : own;
  return {
    github: readToken ? byRepository(repo, own.github, others.github) : own.github,
    async credentials(uri: string): Promise<string | undefined> {
      const wanted = repoOnServer(uri, server.serverUrl);
      return wanted && (sameName(wanted, repo) ? own : others).token();
    },
  };
}
