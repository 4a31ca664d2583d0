/** The events that have a community's branches built: a push to a default branch, and the schedule. */
import { communityFor, usable } from '../../bot/community-file.js';
import { sameName } from '../../support/words.js';
import { siteOf } from '../github/site.js';
import { registerCommunity } from '../health/register.js';
import type { Services } from '../services.js';
import { type Decision, runFor } from './decision.js';
import { type AppEvent, type EventOf, keyOf } from './events.js';

export async function decideBranches(
  services: Services,
  { target, cause }: Pick<EventOf<'branches'>, 'target' | 'cause'>,
): Promise<Decision> {
  const { store } = services;
  const site = siteOf(services, target);
  const choice = await communityFor(site);
  const community = usable(choice);
  const keeper = community && (await registerCommunity(services, site, target, community));
  if (!choice || (keeper && !sameName(keeper, target.repo))) store.communities.forget(target.repo);
  if (!store.communities.get(target.repo)) return {};
  // A family that is too costly for every push to a pull request is too costly for every merge.
  if (cause === 'push' && community && community.trigger !== 'auto') return {};
  const latest = store.runs.latest(keyOf(target));
  if (!latest || latest.state === 'done') return { start: runFor(store, target, {}) };
  // Cancelling it instead would leave a busy community without any result.
  store.communities.update(target.repo, {
    again: store.communities.get(target.repo)?.again === 'schedule' ? 'schedule' : cause,
  });
  return {};
}

/** A sibling needs no community file of its own for its pushes to count. */
export async function decidePush(services: Services, { target }: EventOf<'push'>): Promise<Decision> {
  const { repo, installation } = target;
  const own = await decideBranches(services, { target, cause: 'push' });
  const others = services.store.communities.listing(repo, installation).filter((keeper) => !sameName(keeper, repo));
  const tell = others.map(
    (keeper): AppEvent => ({ kind: 'branches', cause: 'push', target: { ...target, repo: keeper } }),
  );
  return { ...own, tell };
}
