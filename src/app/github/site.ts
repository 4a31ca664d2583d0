import type { Site } from '../../bot/site.js';
import { repoParams } from '../../github/client.js';
import { readRepository, remembering } from '../../github/repositories.js';
import { InputError } from '../../support/errors.js';
import { sameName } from '../../support/words.js';
import { SYSTEM_KEYS } from '../../systems/index.js';
import type { Place } from '../queue/events.js';
import type { Services } from '../services.js';

export type Retrying = <T>(action: () => Promise<T>) => Promise<T>;

/** Private code is shown only to a private repository of the same installation. */
export async function mayRead(
  { repo: home, repositories }: Pick<Site, 'repo' | 'repositories'>,
  repo: string,
): Promise<boolean> {
  const other = await repositories(repo);
  if (!other?.private) return other !== undefined;
  // Tokens are narrowed by a repository's bare name, so the owner is ours to compare.
  return (await repositories(home))?.private === true && sameName(repoParams(other.name).owner, repoParams(home).owner);
}

export function siteOf(
  { clients, settings }: Services,
  { repo, installation }: Place,
  retrying: Retrying = (action) => action(),
): Site {
  const repositories = remembering((name) => retrying(() => readRepository(clients.installation(installation), name)));
  return {
    repo,
    repositories,
    serverUrl: settings.serverUrl,
    github: clients.installation(installation),
    // Whoever writes the file does not own this machine.
    loadOptions: { systems: SYSTEM_KEYS, confined: true },
    async checkVisible(other: string): Promise<void> {
      if (await mayRead({ repo, repositories }, other)) return;
      const [why, remedy] = (await repositories(repo))?.private
        ? ['it is outside this installation of the App', 'Check the name, or add the repository to the installation.']
        : [`${repo} is public`, 'Check the name, or leave it out: a public report would show its code.'];
      throw new InputError(`${other} is private or does not exist, and ${why}.`, { remedy });
    },
  };
}
