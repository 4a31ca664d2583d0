import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import * as core from '@actions/core';
import { type Circumstances, SIGNALS, standingOf, titleOf } from '../bot/standing.js';
import { oneLine, plain, printable, shorten } from '../report/escape.js';
import { markdownReport } from '../report/markdown.js';
import { failuresOf } from '../report/order.js';
import { textReport } from '../report/text.js';
import { headline, rowName, rowWords } from '../report/wording.js';
import type { RunResult, RunView } from '../result/result.js';
import { writeFileAtomically } from '../support/files.js';
import { sameName } from '../support/words.js';
import { printInert } from './logs.js';
import type { Publication, Publisher } from './publisher.js';
import type { Step } from './step.js';

/** Below GitHub's 1 MiB for a step. */
const SUMMARY_BYTES = 1_000_000;
/** GitHub shows ten errors of a step, and the verdict is one. */
const MOST_ANNOTATIONS = 9;

async function addToSummary({ env }: Step, markdown: string): Promise<void> {
  if (env.GITHUB_STEP_SUMMARY) await appendFile(env.GITHUB_STEP_SUMMARY, `${markdown}\n`);
}

async function addRemarks(step: Step): Promise<void> {
  for (const remark of step.remarks.texts) await addToSummary(step, `> ${plain(remark, 500)}\n`);
}

export async function skip(step: Step, reason: string): Promise<undefined> {
  core.info(reason);
  core.setOutput('result', 'skipped');
  await addToSummary(step, `Nothing was built. ${plain(reason)}\n`);
  await addRemarks(step);
  return undefined;
}

export async function outputFile(name: string, file: string, content: string): Promise<void> {
  await writeFileAtomically(file, content);
  core.setOutput(name, file);
}

export async function outputResult(run: RunResult, file: string, circumstances: Circumstances): Promise<void> {
  await outputFile('report', file, `${JSON.stringify(run, null, 2)}\n`);
  core.setOutput('result', run.result);
  core.setOutput('uuid', run.uuid);
  printInert(textReport(run, { color: true }));
  const { status } = SIGNALS[standingOf(run, circumstances)];
  if (status === 'failure' || status === 'error') core.setFailed(oneLine(headline(run), 1000));
}

/** Only the subject's own errors name a file: a sibling's paths mean nothing in this repository. */
function annotate(run: RunView): void {
  const notes = new Map<string, [string, core.AnnotationProperties]>();
  for (const row of failuresOf(run.projects).filter(({ blame }) => blame !== 'already-broken')) {
    const title = oneLine(`${rowName(row)}: ${rowWords(row)}`);
    const own = run.subject && sameName(row.repo, run.subject.repo) ? row.diagnostics : [];
    for (const { path, line, column, message } of own) {
      notes.set(`${path}:${line}:${message}`, [message, { title, file: path, startLine: line, startColumn: column }]);
    }
    if (own.length === 0) notes.set(row.id, [row.excerpt ?? row.summary ?? title, { title }]);
  }
  for (const [message, place] of [...notes.values()].slice(0, MOST_ANNOTATIONS)) {
    core.error(shorten(printable(message), 2000), place);
  }
}

/** Says the last word everywhere. GitHub comes last, so that the summary has the result even when it is down. */
export async function conclude(step: Step, publisher: Publisher, run: RunResult, options: Publication): Promise<void> {
  const view: RunView = options.ending === 'waiting' ? { ...run, result: 'queued' } : run;
  annotate(run);
  await outputResult(run, join(step.workDir, 'report.json'), options);
  await addToSummary(step, markdownReport(view, { ...options, serverUrl: step.serverUrl, maxBytes: SUMMARY_BYTES }));
  await publisher.publish(view, options);
  await addRemarks(step);
  // The pending status is what holds the merge. Without it, a green job would be all that anybody sees.
  if (options.ending && step.remarks.lacks('statuses')) core.setFailed(titleOf(run, options));
  else if (options.ending) core.notice(titleOf(run, options));
}
