import { withTodaysNames } from '../../bot/community-file.js';
import { builtRepos, findKeeper } from '../../bot/health/keeper.js';
import type { Site } from '../../bot/site.js';
import type { Community } from '../../community/community.js';
import { nextTime } from '../../community/schedule.js';
import { sameName } from '../../support/words.js';
import type { Place } from '../queue/events.js';
import type { Services } from '../services.js';

/** Notes a default branch's community, so that its schedule and its siblings' pushes count. Resolves to its keeper. */
export async function registerCommunity(
  { store }: Services,
  site: Site,
  { installation }: Place,
  community: Community,
): Promise<string> {
  const keeper = await findKeeper(site, community);
  const isPrivate = (await site.repositories(keeper))?.private !== false;
  store.communities.notePrivacy(keeper, isPrivate);
  // Repositories that extend one file can differ in their schedule. The keeper's own holds.
  if (!sameName(keeper, site.repo) && store.communities.get(keeper)) return keeper;
  const { schedule } = community;
  const members = builtRepos((await withTodaysNames(site, community)).community, site.serverUrl);
  const next = schedule ? await nextTime(schedule, Date.now()) : undefined;
  const known = store.communities.get(keeper);
  const nextAt = known?.schedule === schedule ? known?.nextAt : next;
  store.communities.register({ keeper, installation, private: isPrivate, members, schedule, nextAt });
  return keeper;
}
