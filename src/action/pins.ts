import type { PullRequestId } from '../community/pull-request.js';
import type { GitHub } from '../github/client.js';
import { checkNames, mergePins, type Pins, parseCommand } from '../github/commands.js';
import { listComments } from '../github/comment.js';
import { unlessForbidden } from '../github/errors.js';
import { canWrite } from '../github/repositories.js';

/** The Action has no database, so it learns the pins in force by reading the maintainers' commands again. */
export async function standingPins(
  github: GitHub,
  pullRequest: PullRequestId,
  projects: readonly string[],
  beforeCommentId = Number.POSITIVE_INFINITY,
): Promise<Pins> {
  const writers = new Map<string, boolean>();
  let pins: Pins = {};
  // A token that may not read the comments has never carried out a command.
  const comments = (await unlessForbidden(listComments(github, pullRequest))) ?? [];
  for (const { id, author, body, byBot, edited } of comments) {
    const parsed = byBot || edited || id >= beforeCommentId ? undefined : parseCommand(body);
    const command = parsed?.kind === 'restart' ? checkNames(parsed, projects) : undefined;
    if (command?.kind !== 'restart') continue;
    if (!writers.has(author)) writers.set(author, await canWrite(github, pullRequest.repo, author));
    if (writers.get(author)) pins = mergePins(pins, command);
  }
  return pins;
}
