import { approvalsAt, awaitingApproval } from '../../bot/approval.js';
import { type Planned, refuseInQueue } from '../../bot/planning.js';
import { consentedCompanions } from '../../bot/trust.js';
import type { Unapproved } from '../../report/markdown.js';
import { keyOf } from '../queue/events.js';
import type { Services } from '../services.js';
import type { Run } from './run.js';

/** The pull requests in the plan whose code needs a maintainer's consent. */
export async function unapproved(
  { store, clients }: Services,
  run: Run,
  { plan, queued }: Planned,
): Promise<Unapproved[]> {
  const { target, pull, askedAt, consent } = run;
  const github = clients.installation(target.installation);
  if (consent)
    store.targets.approve(keyOf(target), await approvalsAt(github, consentedCompanions(plan, consent), askedAt));
  const awaiting = await awaitingApproval(github, target.repo, [...(pull ? [pull] : []), ...plan.companions], {
    // What was approved for a pull request holds when it reaches the merge queue.
    approvals: [target, ...queued].flatMap((one) => store.targets.memory(keyOf(one)).approvals),
    siblings: plan.projects.map((project) => project.repo),
  });
  if (queued.length > 0) refuseInQueue(awaiting, 'Approve it with /restart on the pull request, and queue that again.');
  return awaiting.map(({ repo, number, author, headCommit }) => ({ repo, number, author, headCommit }));
}
