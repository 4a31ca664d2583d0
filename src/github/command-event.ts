import type { PullRequestId } from '../community/pull-request.js';
import { plain } from '../report/escape.js';
import type { GitHub } from './client.js';
import { type Command, checkNames, HELP, parseCommand, type Restart } from './commands.js';
import { react, replyMarker, singleComment } from './comment.js';
import { canWrite } from './repositories.js';

/** As much of an `issue_comment` payload as commands need. */
export interface CommentEvent {
  readonly action: string;
  readonly repository: { readonly full_name: string };
  readonly issue: { readonly number: number; readonly state?: string; readonly pull_request?: unknown };
  readonly comment: {
    readonly id: number;
    readonly body: string;
    readonly created_at: string;
    readonly user: { readonly login: string; readonly type?: string } | null;
  };
}

/** Plain JSON, so it can be stored. */
export interface CommandRequest {
  readonly pullRequest: PullRequestId;
  readonly open: boolean;
  readonly commentId: number;
  readonly user: string;
  readonly writtenAt: string;
  readonly command: Command;
}

/** The command in a person's new comment on a pull request. It makes no request. */
export function commandIn({ action, repository, issue, comment }: CommentEvent): CommandRequest | undefined {
  if (action !== 'created' || !issue.pull_request || !comment.user || comment.user.type === 'Bot') return undefined;
  // Our own comments are a person's when the token is.
  const command = comment.body.startsWith('<!-- dbuild-validator') ? undefined : parseCommand(comment.body);
  if (!command) return undefined;
  return {
    pullRequest: { repo: repository.full_name, number: issue.number },
    open: issue.state !== 'closed',
    commentId: comment.id,
    user: comment.user.login,
    writtenAt: comment.created_at,
    command,
  };
}

export interface Answering {
  /** The login that our token writes as. */
  readonly author: string;
  /** The names of the community's projects, if the file could be read. */
  readonly projects?: readonly string[];
}

/**
 * Checks the permission, reacts, and replies to a mistake or a call for help. It may be repeated without a second
 * reply. Resolves to the command if the caller is to carry it out.
 */
export async function answerCommand(
  github: GitHub,
  { pullRequest, open, commentId, user, command: asked }: CommandRequest,
  { author, projects }: Answering,
): Promise<Restart | { readonly kind: 'cancel' } | undefined> {
  const reply = singleComment(github, { pullRequest, author, marker: replyMarker(commentId) });
  const refuse = async (markdown: string): Promise<undefined> => {
    await react(github, pullRequest.repo, commentId, 'confused');
    await reply.write(markdown);
    return undefined;
  };
  if (!(await canWrite(github, pullRequest.repo, user))) {
    return refuse('Commands need write permission on this repository. Ask a maintainer.');
  }
  const command = asked.kind === 'restart' && projects ? checkNames(asked, projects) : asked;
  if (command.kind === 'mistake') return refuse(`${plain(command.message, 500)} See \`/validator help\`.`);
  if (command.kind === 'restart' && !open) return refuse('This pull request is closed. Reopen it to validate it.');
  await react(github, pullRequest.repo, commentId, 'eyes');
  if (command.kind !== 'help') return command;
  await reply.write(HELP);
  return undefined;
}
