import type { PullRequest } from '../../community/pull-request.js';
import type { GitHub } from '../../github/client.js';
import { answerCommand } from '../../github/command-event.js';
import { mergePins } from '../../github/commands.js';
import { replyMarker, singleComment } from '../../github/comment.js';
import { gitHubPullRequests } from '../../github/pull-requests.js';
import { type Approval, approvalsAt, canWrite } from '../../github/trust.js';
import type { Unapproved } from '../../report/markdown.js';
import { glanceAtCommunity } from '../github/community.js';
import { type Run, subjectOf } from '../runs/run.js';
import type { Services } from '../services.js';
import { type Decision, runFor } from './decision.js';
import { pullIdOf } from './on-change.js';
import { type AppEvent, keyOf } from './webhooks.js';

/** The events that a person asked for: comments and the check's buttons. */

const OUT_OF_ORDER = 'This command reached the validator after a later one, so it was not carried out.';
const NOT_DEPLOYED = 'Nothing is deployed, because there was a push after the /restart --deploy. Comment it again.';

function approvalOf({ repo, number, headCommit }: Unapproved): Approval {
  return { repo, number, commit: headCommit };
}

/** The code that was waiting for approval when a comment was written. GitHub's times are whole seconds. */
function shownBefore(latest: Run | undefined, writtenAt: string): readonly Unapproved[] {
  return latest && latest.createdAt < Date.parse(writtenAt) + 1000 ? latest.awaiting : [];
}

async function approveHead(
  github: GitHub,
  pull: PullRequest,
  writtenAt: string,
  shown: readonly Unapproved[],
): Promise<Approval[]> {
  // A deleted fork has no time of its last push, so only a commit that we had named counts.
  if (pull.headRepo !== null) return approvalsAt(github, [pull], writtenAt);
  return shown.filter((one) => keyOf(one) === keyOf(pull) && one.headCommit === pull.headCommit).map(approvalOf);
}

export async function decideCommand(
  services: Services,
  { target, request }: Extract<AppEvent, { kind: 'command' }>,
): Promise<Decision> {
  const { store, clients } = services;
  const { commentId, writtenAt, user, pullRequest } = request;
  const github = clients.installation(target.installation);
  const community = await glanceAtCommunity(services, target);
  if (!community) return {};
  const projects = community === 'broken' ? undefined : community.projects.map(({ name }) => name);
  const author = await clients.author();
  const command = await answerCommand(github, request, { author, projects });
  if (!command) return {};

  const memory = store.targets.memory(keyOf(target));
  const latest = store.runs.latest(keyOf(target));
  const lateCancel = command.kind === 'cancel' && Date.parse(writtenAt) < Date.parse(latest?.askedAt ?? writtenAt);
  if (commentId < memory.lastCommand) {
    await singleComment(github, { pullRequest, author, marker: replyMarker(commentId) }).write(OUT_OF_ORDER);
    return {};
  }
  if (lateCancel) return {};
  if (command.kind === 'cancel') return { remember: { lastCommand: commentId }, cancel: `Cancelled by ${user}.` };

  const pull = await gitHubPullRequests(github).get(pullRequest);
  if (pull.state !== 'open') return {};
  const shown = shownBefore(latest, writtenAt);
  const approve = await approveHead(github, pull, writtenAt, shown);
  const pins = mergePins(memory.pins, command);
  const deploy = command.deploy && approve.length > 0;
  const start = runFor(store, target, {
    ...{ pull, pins, deploy, askedAt: writtenAt, only: command.only, noCache: command.noCache },
    consent: { shown, pinned: Object.keys(command.pins) },
    notes: deploy === command.deploy ? [] : [NOT_DEPLOYED],
  });
  return { remember: { pins, lastCommand: commentId, closed: false }, approve, start };
}

export async function decideButton(
  services: Services,
  { target, button, runId, user, whole }: Extract<AppEvent, { kind: 'button' }>,
): Promise<Decision> {
  const { store, clients } = services;
  const github = clients.installation(target.installation);
  const run = store.runs.get(runId);
  if (!run || !(await canWrite(github, target.repo, user))) return {};
  if (button === 'cancel')
    return store.runs.latest(keyOf(target))?.id === runId ? { cancel: `Cancelled by ${user}.` } : {};

  const pull = target.group ? undefined : await gitHubPullRequests(github).get(pullIdOf(target));
  const current = pull
    ? pull.state === 'open' && pull.headCommit === subjectOf(run).commit
    : !store.targets.memory(keyOf(target)).closed;
  if (!current || !(await glanceAtCommunity(services, target))) return {};
  // Restart stands under the list of what waits. GitHub's Re-run is pressed without seeing it.
  const approve = button === 'restart' ? run.awaiting.map(approvalOf) : [];
  return { approve, start: runFor(store, target, { pull, only: whole ? [] : run.only }) };
}
