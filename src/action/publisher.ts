import { frameOf } from '../bot/frame.js';
import { commentStamp, type RunUnderWay, type Stamp, stampInComment, successorIn } from '../bot/stamp.js';
import { type Circumstances, checkName, type Ending, SIGNALS, standingOf, titleOf } from '../bot/standing.js';
import type { PullRequest } from '../community/pull-request.js';
import { repoParams } from '../github/client.js';
import { singleComment } from '../github/comment.js';
import { isForbidden, statusOf } from '../github/errors.js';
import { gitHubPullRequests } from '../github/pull-requests.js';
import { type MarkdownOptions, markdownReport } from '../report/markdown.js';
import { blankRun } from '../result/blank.js';
import type { RunView, Subject } from '../result/result.js';
import { messageOf } from '../support/errors.js';
import { isOvertaken } from './landing.js';
import { historyOf, setStatus } from './status.js';
import { runUrl, type Step } from './step.js';

export interface Publication extends MarkdownOptions, Circumstances {
  /** For a run whose `only` is not known. */
  readonly partial?: boolean;
  readonly heads?: Stamp['heads'];
}

interface Sight {
  /** A later push or command has taken the comment over. A partial run does not take the status with it. */
  readonly stale: boolean;
  readonly headMoved?: boolean;
  /** The pull request as it is now. */
  readonly now?: PullRequest;
  /** Another run, which the comment shows as under way. */
  readonly earlier?: RunUnderWay | undefined;
  readonly write?: ((text: string) => Promise<unknown>) | undefined;
}

/**
 * Shows one run on GitHub, for as long as no later run does. The commit status is what to require: a workflow's own
 * check cannot serve, since a command's run has none on the head.
 */
export interface Publisher {
  /** Writes the comment and the commit status, and then cancels the run that the comment showed as under way. */
  publish(run: RunView, options?: Publication): Promise<void>;
  /** Writes only the comment. */
  progress(run: RunView): Promise<void>;
  /** Writes only the status. */
  end(ending: Ending): Promise<void>;
  /** Ends the run under way, and tells whether there was one. */
  cancel(note?: string): Promise<boolean>;
}

export function createPublisher(step: Step, subject: Subject, stamp: Stamp): Publisher {
  const { github, repo, serverUrl, runId, remarks } = step;
  const { askedAt, frame } = stamp;
  const pullRequest = subject.number === null ? undefined : { repo, number: subject.number };
  const contextOf = (partial: boolean): string => checkName({ partial, branch: step.event.kind === 'branch' });

  async function look(): Promise<Sight> {
    if (!pullRequest) return { stale: false };
    const comment = step.inputs.comment
      ? singleComment(github, { pullRequest, author: await step.author() })
      : undefined;
    const now = await gitHubPullRequests(github).get(pullRequest);
    // In a private repository, a token with GitHub's default permissions may not even read it.
    const shown = stampInComment((comment && (await remarks.unlessRefused('pull-requests', comment.read)))?.body ?? '');
    return {
      // After a push that nobody validates, a run still finishes its own comment, which names its commit.
      stale: shown.askedAt > askedAt || (now.headCommit !== subject.commit && shown.askedAt !== askedAt),
      headMoved: now.headCommit !== subject.commit,
      now,
      earlier: shown.run?.id === runId ? undefined : shown.run,
      write: comment?.write,
    };
  }

  async function comment({ stale, write }: Sight, run: RunView, options: Publication = {}): Promise<void> {
    if (stale || !write) return;
    const underWay = run.result === 'running' && runId ? { id: runId, partial: run.only.length > 0 } : undefined;
    const body = markdownReport(run, { serverUrl, runUrl: runUrl(step), commands: true, ...options });
    await remarks.unlessRefused('pull-requests', () => write(`${commentStamp(askedAt, underWay)}\n${body}`));
  }

  function status(run: RunView, options: Publication): Promise<void> {
    const context = contextOf(options.partial ?? run.only.length > 0);
    const state = SIGNALS[standingOf(run, options)].status;
    return setStatus(
      step,
      subject.commit,
      { state, context, description: titleOf(run, options) },
      { ...stamp, heads: options.heads },
    );
  }

  async function cancelRun({ id }: RunUnderWay): Promise<void> {
    const params = { ...repoParams(repo), run_id: Number(id) };
    await github.request('POST /repos/{owner}/{repo}/actions/runs/{run_id}/cancel', params).catch((error) => {
      if (statusOf(error) === 409) return; // It has ended.
      const why = isForbidden(error) ? 'the token lacks "actions: write"' : messageOf(error);
      remarks.add(`The earlier run goes on, and its result will be dropped: ${why}.`);
    });
  }

  async function whatChanged(now: PullRequest, { heads }: Publication): Promise<string | undefined> {
    if (frame !== undefined && frame !== frameOf(now)) return 'The base or a Depends-On line';
    return (await isOvertaken(step, now, { askedAt, heads })) ? 'A companion' : undefined;
  }

  async function publish(result: RunView, asked: Publication = {}): Promise<void> {
    const history = await historyOf(step, subject.commit, contextOf(asked.partial ?? result.only.length > 0));
    const sight = await look();
    if ((sight.stale && sight.headMoved) || successorIn(history, askedAt)) {
      return remarks.add('A later push or command has taken over, so this result is only in the job summary.');
    }
    const passes = SIGNALS[standingOf(result, asked)].status === 'success';
    const changed = passes && sight.now && (await whatChanged(sight.now, asked));
    const note = `${changed} has changed since this run began, so it does not count.`;
    const run = changed ? { ...result, notes: [note, ...result.notes] } : result;
    const options: Publication = changed ? { ...asked, ending: 'outdated' } : asked;
    // The status decides about the merge, so it does not depend on the comment.
    await comment(sight, run, options).finally(() => status(run, options));
    // Last, because a cancelled run still reports, and must find by then that it has been replaced.
    if (sight.earlier && !sight.stale) await cancelRun(sight.earlier);
  }

  return {
    publish,
    async progress(run: RunView): Promise<void> {
      if (!remarks.lacks('pull-requests') && step.inputs.comment)
        await comment(await look(), { ...run, result: 'running' });
    },
    end: (ending) => status(blankRun({ subject }), { ending }),
    async cancel(note?: string): Promise<boolean> {
      const { stale, earlier } = await look();
      if (stale || !earlier) return false;
      await publish(blankRun({ result: 'cancelled', subject, notes: note ? [note] : [] }), {
        partial: earlier.partial,
      });
      return true;
    },
  };
}
