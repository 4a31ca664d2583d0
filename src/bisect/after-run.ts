/** Searches that follow a validation, and add to its result. They never change its verdict. */
import type { Plan } from '../community/plan.js';
import type { Culprit, ProjectResult, RunResult } from '../result/result.js';
import { messageOf } from '../support/errors.js';
import { digestOf } from '../support/hash.js';
import { reachable } from '../support/reachable.js';
import { listed } from '../support/words.js';
import { load } from '../validate/load.js';
import { type BisectRequest, type BisectServices, bisect } from './bisect.js';

/** The commits, by row, with which a project last passed, and what a search since then has found. */
interface LastPass {
  readonly commits: Readonly<Record<string, string>>;
  readonly culprit?: Culprit;
  /** Of the failure that `culprit` explains. */
  readonly failure?: string;
}

const STOPPED = 'The search stopped:';
const MOST_PROJECTS = 5;
const MOST_CANDIDATES = 100;

function nothing(name: string, note: string): Culprit {
  return { name, commit: null, candidates: [], subjects: {}, broken: [], notes: [note] };
}

/** All of a run's searches share one more span of its time limit. */
async function withinLimit(plan: Plan, services: BisectServices): Promise<BisectServices> {
  const { timeouts } = (await load(plan.file, plan.engine, services)).file.options;
  return { ...services, signal: AbortSignal.any([services.signal, AbortSignal.timeout(timeouts.run)]) };
}

async function search(request: BisectRequest, services: BisectServices): Promise<Culprit> {
  const name = request.plan.projects.find(({ id }) => id === request.name)?.name ?? request.name;
  try {
    const { commit, candidates: all, subjects, broken, notes } = await bisect(request, services);
    const candidates = all.slice(0, MOST_CANDIDATES);
    const more = all.length > candidates.length ? [`There are ${all.length} candidates in all.`] : [];
    const kept = Object.fromEntries(candidates.map((id) => [id, subjects[id] ?? '']));
    return { name, commit, candidates, subjects: kept, broken, notes: [...more, ...notes] };
  } catch (error) {
    return nothing(name, `${STOPPED} ${services.signal.aborted ? 'its time was up.' : messageOf(error)}`);
  }
}

async function changeCulprit(plan: Plan, result: RunResult, services: BisectServices): Promise<Culprit> {
  const subject = plan.projects.find(({ why, changed }) => changed && why === 'pull-request');
  const name = subject?.name ?? plan.subject?.repo ?? '';
  const only = result.projects.filter(({ blame }) => blame === 'regression').map(({ id }) => id);
  if (only.length === 0) return nothing(name, 'The run shows no regression, so there is nothing to search for.');
  const before = plan.baselineFile && (await load(plan.baselineFile, plan.engine, services));
  const base = before ? before.pinned.find((project) => project.name === subject?.id)?.source : undefined;
  // With "test: merge" the baseline is the base's tip, which the pull request's commits do not contain.
  const head = base && subject?.commit ? { uri: base.uri, commit: subject.commit } : undefined;
  const good = base && head && (await services.sources.mergeBase(base, head, services.signal));
  if (!good || !head) return nothing(name, 'The search needs a baseline, and the built-in engine.');
  // The change's own failure would hide the commits at which a dependent can be tried.
  const dependents = only.filter((id) => plan.projects.find((project) => project.id === id)?.name !== name);
  const request = { plan, name, good, bad: head.commit, only: dependents.length > 0 ? dependents : only };
  return search(request, await withinLimit(plan, services));
}

/** For `/bisect`: which of a pull request's commits causes the run's regressions. */
export async function traceChange(plan: Plan, result: RunResult, services: BisectServices): Promise<RunResult> {
  if (result.result === 'cancelled' || result.problem) return result;
  const culprit = await changeCulprit(plan, result, services).catch((error) =>
    nothing(plan.subject?.repo ?? '', messageOf(error)),
  );
  return services.signal.aborted ? result : { ...result, culprits: [culprit] };
}

function commitsBehind(row: ProjectResult, { projects }: RunResult): LastPass['commits'] {
  const beside = projects.filter(({ scala }) => scala === row.scala);
  const names = reachable([row.name], (name) => beside.find((one) => one.name === name)?.dependsOn ?? []);
  return Object.fromEntries(
    beside.flatMap(({ id, name, commit }) => (names.has(name) && commit ? [[id, commit]] : [])),
  );
}

/** Each project that has moved is taken back alone. The one that then mends the row holds the commit. */
async function branchCulprit(
  row: ProjectResult,
  plan: Plan,
  last: LastPass,
  services: BisectServices,
): Promise<Culprit> {
  const moved = plan.projects.filter(({ id, commit }) => commit && (last.commits[id] ?? commit) !== commit);
  if (moved.length === 0)
    return nothing(row.name, 'It passed before with the very same commits, so something outside them has changed.');
  const troubles: string[] = [];
  for (const { id, commit } of moved.toSorted((a, b) => Number(b.id === row.id) - Number(a.id === row.id))) {
    const found = await search(
      { plan, name: id, good: last.commits[id] ?? '', bad: commit ?? '', only: [row.id] },
      services,
    );
    if (found.broken.includes(row.name) || services.signal.aborted) return found;
    troubles.push(...found.notes.slice(0, 1));
  }
  const names = listed(moved.map(({ name }) => name));
  const unfound = nothing(
    row.name,
    `Since it last passed, ${names} moved. Taking back one of them alone does not mend it.`,
  );
  return { ...unfound, notes: [...unfound.notes, ...troubles] };
}

/**
 * For a run of the branches: which commit broke each project that passed in an earlier such run. What is known lies in the
 * cache, so a break is searched for once.
 */
export async function traceBranches(plan: Plan, result: RunResult, services: BisectServices): Promise<RunResult> {
  if (result.result === 'cancelled' || result.problem || plan.engine !== 'built-in') return result;
  const { cache } = services.machine;
  const keyOf = ({ id, uri }: ProjectResult): string =>
    digestOf(['last pass', plan.subject?.repo.toLowerCase(), id, uri]);
  const remember = (row: ProjectResult, pass: LastPass): Promise<void> =>
    cache.write(keyOf(row), pass, services).catch(() => undefined);
  const culprits: Culprit[] = [];
  let limited: BisectServices | undefined;
  for (const row of result.projects) {
    const isBroken = row.why === 'last-good' || (row.status === 'failed' && row.blame !== 'flaky');
    if (!isBroken && row.status === 'passed' && row.tested)
      await remember(row, { commits: commitsBehind(row, result) });
    if (!isBroken || culprits.length === MOST_PROJECTS || limited?.signal.aborted) continue;
    const last = await cache.read<LastPass>(keyOf(row), services).catch(() => undefined);
    if (!last) continue;
    limited ??= await withinLimit(plan, services).catch(() => services);
    const failure = digestOf([row.phase, row.why === 'last-good' ? [] : row.failedTests]);
    const known = last.failure === failure ? last.culprit : undefined;
    const culprit = known ?? (await branchCulprit(row, plan, last, limited));
    if (services.signal.aborted) return result;
    const stopped = culprit.notes.some((note) => note.startsWith(STOPPED));
    if (!known && !stopped) await remember(row, { ...last, culprit, failure });
    culprits.push(culprit);
  }
  return culprits.length > 0 ? { ...result, culprits } : result;
}
