import { join } from 'node:path';
import { createMirrors, type Mirrors } from '../../git/mirrors.js';
import type { GitCredentials } from '../../git/sources.js';
import { repoOnServer, repoParams, sameName } from '../../github/client.js';
import { statusOf } from '../../github/errors.js';
import { isPrivate } from '../../github/trust.js';
import { InputError } from '../../support/errors.js';
import type { Target } from '../queue/webhooks.js';
import type { Services } from '../services.js';
import { PUBLIC_SERVER } from '../settings.js';

/** What one run may read. It holds for siblings, companions and submodules alike. */
export interface Access {
  /** Rejects with an `InputError` unless the run may read and show this repository. */
  check(repo: string): Promise<void>;
  readonly credentials: GitCredentials;
  readonly mirrors: Mirrors;
}

/** A token that is handed out has most of its hour left, also when a worker takes its task late. */
const TOKEN_REUSE_MS = 5 * 60_000;

/** Remembers answers, and forgets failures. */
function remembering<T>(find: (repo: string) => Promise<T>, keepMs = Number.POSITIVE_INFINITY): typeof find {
  const known = new Map<string, { at: number; answer: Promise<T> }>();
  return (repo) => {
    const before = known.get(repo);
    if (before && Date.now() - before.at < keepMs) return before.answer;
    const answer = find(repo);
    known.set(repo, { at: Date.now(), answer });
    answer.catch(() => known.delete(repo));
    return answer;
  };
}

export async function openAccess(
  { clients, machine, settings }: Services,
  { repo: home, installation }: Target,
  retrying: <T>(action: () => Promise<T>) => Promise<T>,
): Promise<Access> {
  const privacyOf = remembering((repo) => retrying(() => isPrivate(clients.installation(installation), repo)));
  const tokenFor = remembering((repo) => retrying(() => clients.readToken(installation, repo)), TOKEN_REUSE_MS);
  const homeIsPrivate = (await privacyOf(home)) === true;

  async function mayRead(repo: string): Promise<boolean> {
    const privacy = await privacyOf(repo);
    // Tokens are narrowed by a repository's bare name, so the owner is ours to compare.
    return (
      privacy === false ||
      (privacy === true && homeIsPrivate && sameName(repoParams(repo).owner, repoParams(home).owner))
    );
  }

  const credentials: GitCredentials = async (uri) => {
    const repo = repoOnServer(uri, settings.serverUrl);
    if (!repo || !(await mayRead(repo))) return undefined;
    if (await privacyOf(repo)) {
      return tokenFor(repo).catch((error) => (statusOf(error) === 422 ? undefined : Promise.reject(error)));
    }
    // An Enterprise server in private mode wants a token for public repositories too.
    return settings.serverUrl === PUBLIC_SERVER ? undefined : tokenFor(home);
  };

  // A mirror answers for a commit that it holds without asking, so runs with different rights share none.
  const root = join(machine.home, 'mirrors', homeIsPrivate ? `installation-${installation}` : 'public');
  return {
    credentials,
    mirrors: createMirrors({ root, env: settings.env, credentials, allowLocal: false }),
    async check(repo: string): Promise<void> {
      if (await mayRead(repo)) return;
      const [why, remedy] = homeIsPrivate
        ? ['it is outside this installation of the App', 'Check the name, or add the repository to the installation.']
        : [`${home} is public`, 'Check the name, or leave it out: a public report would show its code.'];
      throw new InputError(`${repo} is private or does not exist, and ${why}.`, { remedy });
    },
  };
}
