import * as core from '@actions/core';
import { repoParams } from '../github/client.js';
import { singleComment } from '../github/comment.js';
import { explained, isForbidden, statusOf } from '../github/errors.js';
import { pullRequestData } from '../github/pull-requests.js';
import { oneLine } from '../report/escape.js';
import { type MarkdownOptions, markdownReport } from '../report/markdown.js';
import { headline } from '../report/wording.js';
import type { RunView, Subject } from '../result/result.js';
import { messageOf } from '../support/errors.js';
import { runUrl, type Step } from './step.js';

/** The commit status to require. A workflow's own check cannot serve: a command's run has none on the head. */
const STATUS = 'dbuild-validator';
/** The comment's second line: when its run was asked for, and which run it is while it is under way. */
const STAMP = /^.*\n<!-- asked (\d+)(?: run (\d+)( partial)?)? -->/;
const NO_COMMENT = 'No comment was posted';

export interface Publication extends MarkdownOptions {
  readonly allowInconclusive?: boolean;
  /** For a run whose `only` is not known. */
  readonly partial?: boolean;
}

interface Sight {
  /** A later push or command has taken over. */
  readonly stale: boolean;
  /** The run that the comment shows as under way. */
  readonly earlier?: { readonly id: string; readonly partial: boolean };
  write?(text: string): Promise<unknown>;
}

/** Shows one run on GitHub, for as long as no later run does. */
export interface Publisher {
  /** Writes the comment and the commit status. */
  publish(run: RunView, options?: Publication): Promise<void>;
  /** Writes only the comment. */
  progress(run: RunView): Promise<void>;
  setStatus(state: 'pending' | 'success' | 'failure' | 'error', text: string, partial?: boolean): Promise<void>;
  /** Cancels the run that the comment shows as under way. Resolves to it, if there was one. */
  cancelEarlier(): Promise<Sight['earlier']>;
  /** What could not be published, and why, for the job summary. */
  readonly remarks: ReadonlySet<string>;
}

function stateOf(run: RunView, allowInconclusive = false): 'pending' | 'success' | 'failure' | 'error' {
  if (run.result === 'queued' || run.result === 'running') return 'pending';
  if (run.result === 'success' || (run.result === 'inconclusive' && allowInconclusive)) return 'success';
  return run.result === 'failed' ? 'failure' : 'error';
}

export function createPublisher(step: Step, subject: Subject, askedAt: number): Publisher {
  const { github, repo, serverUrl, runId } = step;
  const pullRequest = subject.number === null ? undefined : { repo, number: subject.number };
  const remarks = new Set<string>();
  const refused = new Set<string>();

  function remark(text: string): void {
    if (!remarks.has(text)) core.warning(text);
    remarks.add(text);
  }

  async function unlessRefused(permission: string, loss: string, write: () => Promise<unknown>): Promise<void> {
    if (refused.has(permission)) return;
    try {
      await write();
    } catch (error) {
      if (!isForbidden(error)) throw error;
      refused.add(permission);
      remark(`${loss}: the token lacks "${permission}: write". It is always read-only on a fork's pull_request.`);
    }
  }

  async function look(): Promise<Sight> {
    if (!pullRequest) return { stale: false };
    const comment = step.inputs.comment && singleComment(github, { pullRequest, author: await step.author() });
    const { head } = await pullRequestData(github, pullRequest);
    let body = '';
    // In a private repository, a token with GitHub's default permissions may not even read it.
    await unlessRefused('pull-requests', NO_COMMENT, async () => {
      body = (comment && (await comment.read())?.body) || '';
    });
    const [, at = '0', id, partial] = STAMP.exec(body) ?? [];
    // After a push that nobody validates, a run still finishes its own comment, which names its commit.
    const stale = Number(at) > askedAt || (head.sha !== subject.commit && Number(at) !== askedAt);
    return {
      stale,
      ...(id && { earlier: { id, partial: Boolean(partial) } }),
      ...(comment && { write: comment.write }),
    };
  }

  async function comment({ stale, write }: Sight, run: RunView, options: Publication = {}): Promise<void> {
    if (stale || !write) return;
    const which = run.result === 'running' && runId ? ` run ${runId}${run.only.length > 0 ? ' partial' : ''}` : '';
    const body = markdownReport(run, { serverUrl, runUrl: runUrl(step), commands: true, ...options });
    await unlessRefused('pull-requests', NO_COMMENT, () => write(`<!-- asked ${askedAt}${which} -->\n${body}`));
  }

  const setStatus: Publisher['setStatus'] = (state, text, partial) => {
    // GitHub takes 140 characters here, and none of four bytes.
    const description = oneLine(text.replace(/[\u{10000}-\u{10ffff}]/gu, ''), 140);
    // A branch's run knows no base and no Depends-On, so it must not answer for a pull request at the same commit.
    const ofBranch = step.event.kind === 'commit' && !step.event.mergeGroup;
    const context = `${STATUS}${ofBranch ? ' (branch)' : ''}${partial ? ' (partial)' : ''}`;
    const status = { state, description, context, target_url: runUrl(step) };
    const params = { ...repoParams(repo), sha: subject.commit, ...status };
    return unlessRefused('statuses', 'No commit status was set', () =>
      explained('set the commit status', github.request('POST /repos/{owner}/{repo}/statuses/{sha}', params)),
    );
  };

  return {
    remarks,
    setStatus,
    async progress(run: RunView): Promise<void> {
      if (!refused.has('pull-requests') && step.inputs.comment)
        await comment(await look(), { ...run, result: 'running' });
    },
    async publish(run: RunView, options: Publication = {}): Promise<void> {
      const sight = await look();
      if (sight.stale)
        return remark('A later push or command has taken over, so this result is only in the job summary.');
      const text = options.awaiting?.length ? 'Waiting for a maintainer’s /restart' : headline(run);
      // The status decides about the merge, so it does not depend on the comment.
      await comment(sight, run, options).finally(() =>
        setStatus(stateOf(run, options.allowInconclusive), text, options.partial ?? run.only.length > 0),
      );
    },
    async cancelEarlier(): Promise<Sight['earlier']> {
      const { stale, earlier } = await look();
      if (stale || !earlier || earlier.id === runId) return undefined;
      const params = { ...repoParams(repo), run_id: Number(earlier.id) };
      await github.request('POST /repos/{owner}/{repo}/actions/runs/{run_id}/cancel', params).catch((error) => {
        if (statusOf(error) === 409) return; // It has ended.
        const why = isForbidden(error) ? 'the token lacks "actions: write"' : messageOf(error);
        remark(`The earlier run goes on, and its result will be dropped: ${why}.`);
      });
      return earlier;
    },
  };
}
