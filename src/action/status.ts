import { frameOf } from '../bot/frame.js';
import { type Stamp, stampedUrl, stampInStatus, successorIn } from '../bot/stamp.js';
import { checkName, OUTDATED_TITLE, SIGNALS } from '../bot/standing.js';
import type { PullRequest } from '../community/pull-request.js';
import { unlessForbidden } from '../github/errors.js';
import { type CommitStatus, statusHistory, writeStatus } from '../github/statuses.js';
import { runUrl, type Step } from './step.js';

export async function historyOf({ github, repo }: Step, commit: string, context: string): Promise<CommitStatus[]> {
  return (await unlessForbidden(statusHistory(github, { repo, commit }, context))) ?? [];
}

/** The required status on the head, if it was set for another base or other companions than the pull request has now. */
export async function misleadingStatus(step: Step, pull: PullRequest): Promise<Stamp | undefined> {
  const [stamp] = (await historyOf(step, pull.headCommit, checkName({}))).map(stampInStatus);
  return stamp?.frame && stamp.frame !== frameOf(pull) ? stamp : undefined;
}

/**
 * Sets the status unless a later run has. GitHub cannot write on a condition, so one can still come between the look
 * and the write. But it keeps every status, so that run's word is then found and put back.
 */
export async function setStatus(
  step: Step,
  commit: string,
  status: Omit<CommitStatus, 'url'>,
  stamp: Stamp,
): Promise<void> {
  const { github, repo, serverUrl, remarks } = step;
  const read = (): Promise<CommitStatus[]> => historyOf(step, commit, status.context);
  await remarks.unlessRefused('statuses', async () => {
    if (successorIn(await read(), stamp.askedAt)) return;
    const url = stampedUrl(runUrl(step) ?? `${serverUrl}/${repo}/actions`, stamp);
    await writeStatus(github, { repo, commit }, { ...status, url });
    const history = await read();
    const successor = successorIn(history, stamp.askedAt);
    if (successor && successor !== history[0]) await writeStatus(github, { repo, commit }, successor);
  });
}

/** Under the old status's time, so that it shuts out no run that is still under way. */
export function withdrawStatus(step: Step, pull: PullRequest, { askedAt }: Stamp): Promise<void> {
  const status = { state: SIGNALS.outdated.status, context: checkName({}), description: OUTDATED_TITLE };
  return setStatus(step, pull.headCommit, status, { askedAt, frame: frameOf(pull) });
}
