import { setTimeout as sleep } from 'node:timers/promises';
import { type Logger, ProbotOctokit } from 'probot';
import { type GitHub, repoParams } from '../../github/client.js';
import { explained, statusOf } from '../../github/errors.js';
import type { Settings } from '../settings.js';
import type { Registered } from './registration.js';

/** The App's ways to GitHub. */
export interface Clients {
  /** As the App itself. */
  readonly app: GitHub;
  installation(id: number): GitHub;
  /** The next client gets a new token. An older one may not cover a repository that has joined the installation. */
  renew(id: number): void;
  /** A new token that can read the code of one repository, for an hour. */
  readToken(installation: number, repo: string): Promise<string>;
  registration(): Promise<Registered>;
  /** The login that the App writes as. */
  author(): Promise<string>;
}

type Options = Parameters<GitHub['request']>[0] & { headers: Record<string, string> };

const MINT = 'POST /app/installations/{installation_id}/access_tokens';
const RENEW_EARLY_MS = 5 * 60_000;
/** GitHub can refuse a token for a moment after making it. */
const NEW_TOKEN_MS = 3000;

/** Probot would keep a refused token for the rest of its hour. This one is replaced at once. */
function renewingAuth(app: GitHub, id: number): () => object {
  let current: Promise<{ token: string; expires_at: string; madeAt: number }> | undefined;

  async function hook(
    send: (options: Options) => Promise<unknown>,
    options: Options,
    mayRenew = true,
  ): Promise<unknown> {
    current ??= app.request(MINT, { installation_id: id }).then(({ data }) => ({ ...data, madeAt: Date.now() }));
    const used = current;
    const forget = (): void => {
      if (current === used) current = undefined;
    };
    const { token, expires_at, madeAt } = await used.catch((error) => {
      forget();
      throw error;
    });
    if (Date.parse(expires_at) < Date.now() + RENEW_EARLY_MS) forget();
    options.headers.authorization = `token ${token}`;
    for (; ; await sleep(NEW_TOKEN_MS / 3)) {
      try {
        return await send(options);
      } catch (error) {
        if (statusOf(error) !== 401) throw error;
        if (Date.now() - madeAt < NEW_TOKEN_MS) continue;
        forget();
        return mayRenew ? hook(send, options, false) : Promise.reject(error);
      }
    }
  }

  return () => Object.assign(() => {}, { hook });
}

export function createClients(app: GitHub, { apiUrl, throttle }: Settings, log: Logger): Clients {
  const installations = new Map<number, GitHub>();
  let registered: Registered | undefined;

  async function registration(): Promise<Registered> {
    const once = { retries: 0, signal: AbortSignal.timeout(10_000) };
    registered ??= (await explained('read the App', app.request('GET /app', { request: once }))).data ?? {};
    return registered;
  }

  function connect(id: number): GitHub {
    // The plugin spaces the writes. Waiting out a limit is left to the callers, who then write what is newest.
    const never = (): boolean => false;
    const limits = { enabled: throttle, id: String(id), onRateLimit: never, onSecondaryRateLimit: never };
    const retry = { doNotRetry: [400, 401, 403, 404, 409, 410, 422, 429, 451] };
    return new ProbotOctokit({ baseUrl: apiUrl, authStrategy: renewingAuth(app, id), throttle: limits, retry, log });
  }

  return {
    app,
    installation(id: number): GitHub {
      const github = installations.get(id) ?? connect(id);
      installations.set(id, github);
      return github;
    },
    renew: (id) => void installations.delete(id),
    async readToken(installation: number, repo: string): Promise<string> {
      const scope = { repositories: [repoParams(repo).repo], permissions: { contents: 'read' as const } };
      const request = app.request(MINT, { installation_id: installation, ...scope });
      return (await explained(`get a token for ${repo}`, request)).data.token;
    },
    registration,
    author: async () => `${(await registration()).slug}[bot]`,
  };
}
