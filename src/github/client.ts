import type { Octokit } from '@octokit/rest';
import type { GitCredentials } from '../git/sources.js';
import { type Env, oneOf, wrongVariable } from '../support/env.js';
import { statusOf } from './errors.js';

/** As much of Octokit as we use, so that Probot's client fits too. */
export type GitHub = Pick<Octokit, 'request' | 'paginate'>;

export interface GitHubSettings {
  readonly token: string | undefined;
  readonly apiUrl: string;
  readonly serverUrl: string;
}

const PUBLIC_SERVER = 'https://github.com';
const PUBLIC_API = 'https://api.github.com';
const LONGEST_WAIT_SECONDS = 15 * 60;

function addressIn(env: Env, name: string): string | undefined {
  const value = env[name]?.trim().replace(/\/+$/, '');
  if (!value) return undefined;
  if (/^https?:\/\//.test(value) && URL.canParse(value)) return value;
  throw wrongVariable(name, 'is not an http or https address');
}

/** One address implies the other, so that an Enterprise token is never sent to github.com. */
export function gitHubSettings(env: Env): GitHubSettings {
  const api = addressIn(env, 'GITHUB_API_URL');
  const serverUrl = addressIn(env, 'GITHUB_SERVER_URL') ?? api?.replace(/\/api\/v3$/, '').replace('://api.', '://');
  const enterprise = serverUrl !== undefined && serverUrl !== PUBLIC_SERVER;
  return {
    token: env.GITHUB_TOKEN?.trim() || undefined,
    apiUrl: api ?? (enterprise ? `${serverUrl}/api/v3` : PUBLIC_API),
    serverUrl: serverUrl ?? PUBLIC_SERVER,
  };
}

/** Whether writes are spaced out as GitHub asks, which a server without rate limits does not need. */
export function isThrottled(env: Env): boolean {
  return oneOf(env, 'DBUILD_VALIDATOR_THROTTLE', 'true', ['true', 'false']) === 'true';
}

/** A token that can be swapped for another when GitHub refuses it. */
export interface ReplaceableToken {
  current(): string | undefined;
  /** Whether there is another to try. */
  replace(refused: string | undefined): boolean;
}

function authorize(octokit: Octokit, token: ReplaceableToken): void {
  octokit.hook.wrap('request', async (send, options) => {
    for (;;) {
      const used = token.current();
      if (used) options.headers.authorization = `token ${used}`;
      try {
        return await send(options);
      } catch (error) {
        if (statusOf(error) !== 401 || !token.replace(used)) throw error;
      }
    }
  });
}

/** A client that retries server errors and waits out short rate limits. */
export async function createGitHub({
  token,
  apiUrl,
  throttle = true,
}: {
  token: string | ReplaceableToken | undefined;
  apiUrl: string;
  throttle?: boolean;
}): Promise<GitHub> {
  const [{ Octokit }, { retry }, { throttling }] = await Promise.all([
    import('@octokit/rest'),
    import('@octokit/plugin-retry'),
    import('@octokit/plugin-throttling'),
  ]);
  const wait = (seconds: number, _request: unknown, _client: unknown, tries: number): boolean =>
    tries < 3 && seconds <= LONGEST_WAIT_SECONDS;
  const quiet = (): void => {};
  const octokit = new (Octokit.plugin(retry, throttling))({
    auth: typeof token === 'string' ? token : undefined,
    baseUrl: apiUrl,
    userAgent: 'dbuild-validator',
    // Octokit would print each 404, and most of ours are answers, not faults.
    log: { debug: quiet, info: quiet, warn: quiet, error: quiet },
    throttle: { enabled: throttle, onRateLimit: wait, onSecondaryRateLimit: wait },
  });
  if (typeof token === 'object') authorize(octokit, token);
  return octokit;
}

/** `owner/repo` if `uri` is a repository on this server. */
export function repoOnServer(uri: string, serverUrl: string): string | undefined {
  if (!URL.canParse(uri)) return undefined;
  const [url, server] = [new URL(uri), new URL(`${serverUrl.replace(/\/+$/, '')}/`)];
  if (url.origin !== server.origin || !url.pathname.startsWith(server.pathname)) return undefined;
  return /^([\w.-]+\/[\w.-]+?)(?:\.git)?\/*$/.exec(url.pathname.slice(server.pathname.length))?.[1];
}

/** Gives the token to repositories on the server, and to no other host. */
export function gitCredentials({ token, serverUrl }: Omit<GitHubSettings, 'apiUrl'>): GitCredentials {
  return async (uri) => (repoOnServer(uri, serverUrl) ? token : undefined);
}

/** The route parameters for `owner/repo`. */
export function repoParams(fullName: string): { owner: string; repo: string } {
  const [owner = '', repo = ''] = fullName.split('/');
  return { owner, repo };
}
