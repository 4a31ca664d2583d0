/** Companions land together: a pull request waits for those that it depends on, unless they wait for it. */
import { dependenciesOf } from '../community/depends-on.js';
import { LIMITS } from '../community/keys.js';
import type { PullRequest, PullRequests } from '../community/pull-request.js';
import { labelOf } from '../community/references.js';
import { InputError } from '../support/errors.js';
import { listed } from '../support/words.js';
import { pullKey } from './events.js';

/** What the check `dbuild-validator (companions)` says. */
export interface Landing {
  readonly state: 'pending' | 'success' | 'failure';
  /** Plain text. */
  readonly title: string;
}

/** From each pull request that is not merged, by `pullKey`, to those that it names. */
export type Dependencies = ReadonlyMap<string, readonly PullRequest[]>;

function reachedFrom(start: readonly PullRequest[], graph: Dependencies): Map<string, PullRequest> {
  const reached = new Map<string, PullRequest>();
  const queue = [...start];
  for (const pull of queue) {
    for (const next of graph.get(pullKey(pull)) ?? []) {
      if (!reached.has(pullKey(next))) queue.push(next);
      reached.set(pullKey(next), next);
    }
  }
  return reached;
}

/** `subjects` land at once: one pull request, or those of a merge group. */
export function landingOf(subjects: readonly PullRequest[], graph: Dependencies): Landing {
  const own = new Set(subjects.map(pullKey));
  const names = (pulls: readonly PullRequest[]): string => listed([...new Set(pulls.map(labelOf))], 4);
  const outstanding = subjects.flatMap((subject) =>
    [...reachedFrom([subject], graph).values()]
      .filter((pull) => pull.state !== 'merged' && !own.has(pullKey(pull)))
      .map((pull) => ({ pull, inCycle: reachedFrom([pull], graph).has(pullKey(subject)) })),
  );
  const all = outstanding.map(({ pull }) => pull);
  const closed = all.filter(({ state }) => state === 'closed');
  const awaited = outstanding.filter(({ inCycle }) => !inCycle).map(({ pull }) => pull);
  if (closed.length > 0) return { state: 'failure', title: `Closed without being merged: ${names(closed)}` };
  if (awaited.length > 0) return { state: 'pending', title: `Waiting for the merge of ${names(awaited)}` };
  if (all.length > 0) return { state: 'success', title: `In a cycle with ${names(all)}: merge them together` };
  const named = reachedFrom(subjects, graph).size > 0;
  return { state: 'success', title: named ? 'Every companion is merged' : 'It depends on no other pull request' };
}

async function readDependencies(
  subjects: readonly PullRequest[],
  pulls: PullRequests,
  serverUrl: string,
): Promise<Dependencies> {
  const known = new Map(subjects.map((pull) => [pullKey(pull), pull]));
  const graph = new Map<string, PullRequest[]>();
  const queue = [...subjects];
  for (const pull of queue) {
    // A renamed repository's pull request can be reached under two names.
    if (graph.has(pullKey(pull))) continue;
    const named: PullRequest[] = [];
    graph.set(pullKey(pull), named);
    for (const id of dependenciesOf(pull, serverUrl)) {
      if (!known.has(pullKey(id)) && known.size >= LIMITS.companions + subjects.length) {
        throw new InputError(`Depends-On lines lead to more than the limit of ${LIMITS.companions} pull requests.`);
      }
      const next = known.get(pullKey(id)) ?? (await pulls.get(id));
      known.set(pullKey(id), next);
      named.push(next);
      if (next.state === 'open') queue.push(next);
    }
  }
  return graph;
}

export async function readLanding(
  subjects: readonly PullRequest[],
  pulls: PullRequests,
  serverUrl: string,
): Promise<Landing> {
  try {
    return landingOf(subjects, await readDependencies(subjects, pulls, serverUrl));
  } catch (error) {
    if (error instanceof InputError) return { state: 'failure', title: error.problem };
    throw error;
  }
}
