/** What a fork's run says that it planned, held against what this job has planned itself. */
import { isWorkflowPath } from '../bot/trust.js';
import type { PlannedProject } from '../community/plan.js';
import type { PullRequest } from '../community/pull-request.js';
import { uriOfRepo } from '../community/references.js';
import type { Mirrors } from '../git/mirrors.js';
import type { Source } from '../git/sources.js';
import { InputError } from '../support/errors.js';
import { regularFileIn } from '../support/files.js';
import { type Order, parseOrder } from './order.js';
import type { Step } from './step.js';

/** `undefined` if the run handed in none. One that is malformed is an error. */
export async function claimedOrder({ workDir }: Step): Promise<Order | undefined> {
  const file = await regularFileIn(workDir, 'plan.json');
  return file ? parseOrder(file).order : undefined;
}

/** By git, for this very commit: GitHub's list of files is of whatever the head is while it is being read. */
export async function ranOwnWorkflow(
  { serverUrl, signal }: Step,
  pull: PullRequest,
  mirrors: Mirrors,
): Promise<boolean> {
  const uri = uriOfRepo(pull.repo, serverUrl);
  const remote = await mirrors.remote(uri, signal);
  const at = async (ref: string): Promise<Source> => ({ uri, commit: await remote.resolve(ref) });
  const head = await at(pull.headCommit);
  const base = await at(`refs/heads/${pull.baseBranch}`);
  const start = await mirrors.mergeBase(base, head, signal);
  if (!start) return true;
  const workflowsAt = async (source: Source): Promise<string> =>
    JSON.stringify((await mirrors.tree(source, signal)).files.filter(({ path }) => isWorkflowPath(path)));
  if ((await workflowsAt(head)) !== (await workflowsAt({ uri, commit: start }))) return true;
  // GitHub runs those of the merge, which follows a file that the base has since moved among them.
  const merge = { base: base.commit, head: head.commit };
  const merged = await mirrors.merge(uri, merge, signal);
  return (
    'conflicts' in merged || (await workflowsAt({ uri, commit: merged.commit, merge })) !== (await workflowsAt(base))
  );
}

/** A sibling's branch can have moved on since the run began. Anything under test must be the very same. */
async function wasOnBranch(
  own: PlannedProject,
  commit: string | null,
  mirrors: Mirrors,
  signal: AbortSignal,
): Promise<boolean> {
  const { uri, changed } = own;
  if (commit === own.commit) return true;
  if (changed || !uri || !commit || !own.commit) return false;
  const base = mirrors.mergeBase({ uri, commit: own.commit }, { uri, commit }, signal);
  return commit === (await base.catch((error) => (error instanceof InputError ? undefined : Promise.reject(error))));
}

/** Our own order at the siblings' commits of the fork's run, or nothing if that run was about something else. */
export async function reconciled(
  { signal }: Step,
  own: Order,
  claimed: Order,
  mirrors: Mirrors,
): Promise<Order | undefined> {
  const shape = ({ frame, only, plan }: Order): string => {
    const { engine, require, subject, projects } = plan;
    const rows = projects.map(({ id, uri, ref, why, build, changed }) => [id, uri, ref, why, build, changed]);
    return JSON.stringify([frame, only, engine, require, subject.number, subject.commit, rows]);
  };
  if (shape(own) !== shape(claimed)) return undefined;
  const projects: PlannedProject[] = [];
  for (const [index, project] of own.plan.projects.entries()) {
    const commit = claimed.plan.projects[index]?.commit ?? null;
    if (!(await wasOnBranch(project, commit, mirrors, signal))) return undefined;
    projects.push({ ...project, commit });
  }
  return { ...own, plan: { ...own.plan, projects } };
}
