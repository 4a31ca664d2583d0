import { actsOn, type Hook } from '../bot/acts.js';
import { LocalApp } from '../support/github/app.js';
import { startGitHub } from '../support/github/index.js';
import { webhooks } from '../support/github/webhooks.js';
import { scratch } from '../support/scratch.js';
import { type Event, runner } from './runner.js';

/** A local GitHub whose repositories named `lib…` have the workflow. An act resolves when its run has ended. */
export async function startWorld() {
  const github = await startGitHub();
  const hooks = webhooks(github, new LocalApp(github));
  const runners = new Map<string, ReturnType<typeof runner>>();
  const withoutIssues = new Set<string>();
  const summaries: string[] = [];

  function step(repo: string, event: Event, inputs: Record<string, string> = {}) {
    if (!runners.has(repo)) runners.set(repo, runner(github, repo));
    const token = github.addToken({ noIssues: withoutIssues.has(repo.split('/')[0]!) });
    return runners.get(repo)!(event, { token, ...inputs });
  }

  /** The reusable workflow's jobs. With `token`, all have that one, as in a fork's run. */
  async function jobs(repo: string, event: Event, token?: string) {
    const shared = { 'work-dir': scratch(), ...(token && { token }) };
    const plan = await step(repo, event, { ...shared, mode: 'plan', runners: '1' });
    if (plan.outputs.result !== 'planned') return { ...plan, work: shared['work-dir'] };
    const later = { ...shared, 'plan-digest': plan.outputs['plan-digest']! };
    const sameRun = { ...event, env: { ...event.env, GITHUB_RUN_ID: plan.runId } };
    await step(repo, sameRun, { ...later, mode: 'build', token: github.addToken({ readOnly: true }) });
    return { ...(await step(repo, sameRun, { ...later, mode: 'report' })), work: shared['work-dir'] };
  }

  async function deliver({ event: name, payload }: Hook) {
    const repo: string = payload.repository.full_name;
    if (!repo.includes('/lib')) return;
    const env = { GITHUB_REF: 'refs/heads/main', GITHUB_SHA: github.repo(repo).git('rev-parse', 'main') };
    const owned = github.pulls.filter((pull) => pull.repo.split('/')[0] === repo.split('/')[0]);
    const fromFork = name === 'pull_request' && payload.pull_request.head.repo?.full_name !== repo;
    const event = { name: fromFork ? 'pull_request_target' : name, payload, env };
    // The single step is quicker, and refuses forks.
    const done = await (owned.some((pull) => pull.headRepo !== pull.repo) ? jobs(repo, event) : step(repo, event));
    if (/^\s+at .*main\.js|%0A\s+at /m.test(done.log)) throw new Error(done.log);
    summaries.push(done.summary);
  }

  return { github, hooks, step, jobs, deliver, withoutIssues, summaries, ...actsOn(github, hooks, deliver) };
}
