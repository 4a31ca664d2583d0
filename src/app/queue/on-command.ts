import { approvalsAt } from '../../bot/approval.js';
import { communityFor, usable } from '../../bot/community-file.js';
import { namesIn } from '../../bot/planning.js';
import { type Approval, isAmong } from '../../bot/trust.js';
import type { PullRequest } from '../../community/pull-request.js';
import type { GitHub } from '../../github/client.js';
import { answerCommand } from '../../github/command-event.js';
import { mergePins } from '../../github/commands.js';
import { replyMarker, singleComment } from '../../github/comment.js';
import { gitHubPullRequests } from '../../github/pull-requests.js';
import { canWrite } from '../../github/repositories.js';
import type { Unapproved } from '../../report/markdown.js';
import { siteOf } from '../github/site.js';
import { type Run, subjectOf } from '../runs/run.js';
import type { Services } from '../services.js';
import { type Decision, runFor } from './decision.js';
import { type EventOf, keyOf, pullIdOf } from './events.js';
import { landingFor } from './landing.js';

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
  return isAmong(pull, shown) ? [approvalOf(pull)] : [];
}

export async function decideCommand(services: Services, { target, request }: EventOf<'command'>): Promise<Decision> {
  const { store, clients } = services;
  const { commentId, writtenAt, user, pullRequest } = request;
  const site = siteOf(services, target);
  const { github } = site;
  const pull = await gitHubPullRequests(github).get(pullRequest);
  const choice = await communityFor(site, { kind: 'pull-request', pullRequest: pull });
  if (!choice) return {};
  const community = usable(choice);
  const projects = community && namesIn(community);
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

  if (pull.state !== 'open') return {};
  const shown = shownBefore(latest, writtenAt);
  const approve = await approveHead(github, pull, writtenAt, shown);
  const pins = mergePins(memory.pins, command);
  const deploy = command.deploy && approve.length > 0;
  const start = runFor(store, target, {
    ...{ pull, pins, deploy, askedAt: writtenAt, only: command.only, noCache: command.noCache, bisect: command.bisect },
    consent: { shown, pinned: Object.keys(command.pins) },
    notes: deploy === command.deploy ? [] : [NOT_DEPLOYED],
  });
  const landing = await landingFor(services, site, target, pull);
  return { remember: { pins, lastCommand: commentId, closed: false }, approve, start, landing };
}

export async function decideButton(
  services: Services,
  { target, button, runId, user, whole }: EventOf<'button'>,
): Promise<Decision> {
  const { store } = services;
  const site = siteOf(services, target);
  const { github } = site;
  const run = store.runs.get(runId);
  if (!run || !(await canWrite(github, target.repo, user))) return {};
  if (button === 'cancel')
    return store.runs.latest(keyOf(target))?.id === runId ? { cancel: `Cancelled by ${user}.` } : {};

  const pull = target.group ? undefined : await gitHubPullRequests(github).get(pullIdOf(target));
  const current = pull
    ? pull.state === 'open' && pull.headCommit === subjectOf(run).commit
    : !store.targets.memory(keyOf(target)).closed;
  if (!current || !(await communityFor(site, pull ? { kind: 'pull-request', pullRequest: pull } : target.group)))
    return {};
  // Restart stands under the list of what waits. GitHub's Re-run is pressed without seeing it.
  const approve = button === 'restart' ? run.awaiting.map(approvalOf) : [];
  const start = runFor(store, target, { pull, only: whole ? [] : run.only });
  return { approve, start, landing: await landingFor(services, site, target, pull) };
}
