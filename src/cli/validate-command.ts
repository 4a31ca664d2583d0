import { refusePrivate, reposIn } from '../bot/site.js';
import type { PullRequest } from '../community/pull-request.js';
import { gitHubSettings } from '../github/client.js';
import { singleComment, tokenLogin } from '../github/comment.js';
import { gitHubPullRequests } from '../github/pull-requests.js';
import { repositoriesOn } from '../github/repositories.js';
import { markdownReport } from '../report/markdown.js';
import { textReport } from '../report/text.js';
import { InputError, MachineError } from '../support/errors.js';
import { exitStatus } from './exit.js';
import type { Io } from './io.js';
import { type Planned, type PlanOptions, planFor, readsLocally } from './planning.js';
import { type BuildingOptions, beforeTheRun, hasColor, printJson, runWithProgress } from './running.js';
import { chooseSandbox, openWorkshop } from './workshop.js';

export interface ValidateOptions extends PlanOptions, BuildingOptions {
  readonly comment?: boolean;
  readonly markdown?: boolean;
}

function checkCommenting(target: string | undefined, { local }: ValidateOptions, io: Io): void {
  const refuse = (problem: string, remedy: string): InputError => new InputError(`--comment ${problem}.`, { remedy });
  if (target === undefined) throw refuse('needs a pull request', 'Name one, as owner/repo#N.');
  if (local) throw refuse('would report on code that nobody else can see', 'Leave out --local, or --comment.');
  if (!gitHubSettings(io.env).token) throw refuse('needs a token', 'Set GITHUB_TOKEN.');
}

async function post(markdown: string, pullRequest: PullRequest, planned: Planned): Promise<string> {
  const github = await planned.github();
  if ((await gitHubPullRequests(github).get(pullRequest)).headCommit !== pullRequest.headCommit) {
    throw new MachineError('The pull request has a newer commit, so this result was not posted.', {
      remedy: 'Run again.',
    });
  }
  return singleComment(github, { pullRequest, author: await tokenLogin(github) }).write(markdown);
}

export async function validateCommand([target]: readonly [string?], options: ValidateOptions, io: Io): Promise<number> {
  const { serverUrl } = gitHubSettings(io.env);
  const { workshop, ...planned } = await beforeTheRun(options, io, async () => {
    if (options.comment) checkCommenting(target, options, io);
    const sandbox = await chooseSandbox(options.sandbox, target !== undefined, io);
    const opened = openWorkshop(io, { jobs: options.jobs, sandbox, allowLocal: readsLocally(target, options) });
    const found = await planFor(target, options, opened, io);
    if (options.comment && found.pullRequest) {
      const repositories = repositoriesOn(await found.github());
      for (const other of reposIn(found.plan, serverUrl))
        await refusePrivate(repositories, found.pullRequest.repo, other);
    }
    return { ...found, workshop: opened };
  });
  const { plan, pullRequest } = planned;
  const result = await runWithProgress(plan, workshop, options, io);
  const markdown = (): string => markdownReport(result, { serverUrl, dbuildFile: plan.file });
  if (options.json) printJson(result, io);
  else
    io.stdout.write(
      `${(options.markdown ? markdown() : textReport(result, { color: hasColor(io.stdout, io) })).trimEnd()}\n`,
    );
  if (options.comment && pullRequest && result.result !== 'cancelled') {
    io.stderr.write(`Posted ${await post(markdown(), pullRequest, planned)}\n`);
  }
  return exitStatus(result);
}
