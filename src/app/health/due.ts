import { nextTime } from '../../community/schedule.js';
import type { Dispatcher } from '../queue/dispatcher.js';
import { keyOf, type Target } from '../queue/events.js';
import type { Services } from '../services.js';
import type { KnownCommunity } from '../store/communities.js';

function targetOf({ keeper: repo, installation }: KnownCommunity): Target {
  return { repo, installation, branches: true };
}

/** Asks for the runs that had to wait for an earlier one to end. */
export function raisePostponed({ store }: Services, dispatcher: Dispatcher): void {
  for (const community of store.communities.all()) {
    const [target, cause] = [targetOf(community), community.again];
    if (!cause || (store.runs.latest(keyOf(target))?.state ?? 'done') !== 'done') continue;
    dispatcher.raise({ kind: 'branches', cause, target });
    store.communities.update(community.keeper, { again: undefined });
  }
}

/** Times that were missed while the server was down make one run. */
export async function raiseScheduled({ store }: Services, dispatcher: Dispatcher): Promise<void> {
  for (const community of store.communities.all()) {
    const { keeper, schedule, nextAt } = community;
    if (!schedule || nextAt === undefined || nextAt > Date.now()) continue;
    const next = await nextTime(schedule, Date.now());
    dispatcher.raise({ kind: 'branches', cause: 'schedule', target: targetOf(community) });
    store.communities.update(keeper, { nextAt: next });
  }
}
