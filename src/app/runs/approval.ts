import type { Plan } from '../../community/plan.js';
import type { PullRequest } from '../../community/pull-request.js';
import { sameName } from '../../github/client.js';
import { approvalsAt, awaitingApproval } from '../../github/trust.js';
import type { Unapproved } from '../../report/markdown.js';
import { keyOf } from '../queue/webhooks.js';
import type { Services } from '../services.js';
import type { Run } from './run.js';

/**
 * A `/restart` covers the companions that it names or that the comment had named. The description is no guide: its
 * author can add a `Depends-On:` line a moment after the maintainer has read it.
 */
function consentedCompanions({ consent }: Run, plan: Plan): PullRequest[] {
  const named = plan.projects.filter(({ name, why }) => why === 'pin' && consent?.pinned.includes(name));
  return plan.companions.filter(
    (pull) =>
      named.some(({ repo }) => sameName(repo, pull.repo)) ||
      consent?.shown.some((one) => keyOf(one) === keyOf(pull) && one.headCommit === pull.headCommit),
  );
}

/** The pull requests in the plan whose code needs a maintainer's consent. */
export async function unapproved({ store, clients }: Services, run: Run, plan: Plan): Promise<Unapproved[]> {
  const { target, pull, askedAt } = run;
  const github = clients.installation(target.installation);
  store.targets.approve(keyOf(target), await approvalsAt(github, consentedCompanions(run, plan), askedAt));
  const awaiting = await awaitingApproval(github, target.repo, [...(pull ? [pull] : []), ...plan.companions], {
    approvals: store.targets.memory(keyOf(target)).approvals,
    siblings: plan.projects.map((project) => project.repo),
  });
  return awaiting.map(({ repo, number, author, headCommit }) => ({ repo, number, author, headCommit }));
}
