import { join } from 'node:path';
import type { Site } from '../../bot/site.js';
import { createMirrors, type Mirrors } from '../../git/mirrors.js';
import type { GitCredentials } from '../../git/sources.js';
import { repoOnServer } from '../../github/client.js';
import { statusOf } from '../../github/errors.js';
import { remembering } from '../../github/repositories.js';
import type { Place } from '../queue/events.js';
import type { Services } from '../services.js';
import { PUBLIC_SERVER } from '../settings.js';
import { mayRead, type Retrying, siteOf } from './site.js';

/** What one run may read. It holds for siblings, companions and submodules alike. */
export interface Access {
  readonly site: Site;
  readonly credentials: GitCredentials;
  readonly mirrors: Mirrors;
}

/** A token that is handed out has most of its hour left, also when a worker takes its task late. */
const TOKEN_REUSE_MS = 5 * 60_000;

export async function openAccess(services: Services, place: Place, retrying: Retrying): Promise<Access> {
  const { clients, machine, settings } = services;
  const { repo: home, installation } = place;
  const site = siteOf(services, place, retrying);
  const tokenFor = remembering((repo) => retrying(() => clients.readToken(installation, repo)), TOKEN_REUSE_MS);

  const credentials: GitCredentials = async (uri) => {
    const repo = repoOnServer(uri, settings.serverUrl);
    if (!repo || !(await mayRead(site, repo))) return undefined;
    const found = await site.repositories(repo);
    if (found?.private) {
      return tokenFor(found.name).catch((error) => (statusOf(error) === 422 ? undefined : Promise.reject(error)));
    }
    // An Enterprise server in private mode wants a token for public repositories too.
    return settings.serverUrl === PUBLIC_SERVER ? undefined : tokenFor(home);
  };

  // A mirror answers for a commit that it holds without asking, so runs with different rights share none.
  const homeIsPrivate = (await site.repositories(home))?.private;
  const root = join(machine.home, 'mirrors', homeIsPrivate ? `installation-${installation}` : 'public');
  return { site, credentials, mirrors: createMirrors({ root, env: settings.env, credentials, allowLocal: false }) };
}
