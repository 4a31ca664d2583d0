/** Finds the commit of one project that first breaks another. */
import type { Plan } from '../community/plan.js';
import type { Executor } from '../engine/executor.js';
import { createLocalExecutor } from '../engine/local/executor.js';
import type { Reports } from '../engine/report.js';
import type { Source } from '../git/sources.js';
import type { Culprit } from '../result/result.js';
import { InputError } from '../support/errors.js';
import { listed } from '../support/words.js';
import { standingOf } from '../validate/baseline.js';
import { load } from '../validate/load.js';
import { idsOf } from '../validate/rows.js';
import { type BuildServices, Builds, type Subject } from './builds.js';
import { Hunt, type Progress } from './hunt.js';
import { type Ends, isBroken } from './signs.js';

export interface BisectRequest {
  /** Pins the other projects. */
  readonly plan: Plan;
  readonly name: string;
  /** Branches, tags or commits. */
  readonly good: string;
  readonly bad: string;
  /** The projects to watch; by default, its dependents. It may name the project itself. */
  readonly only?: readonly string[];
}

/** `bisect --json` prints it. */
export interface Bisection extends Culprit {
  readonly good: string;
  readonly bad: string;
  readonly builds: number;
  /** The folder with a log for each commit and project. */
  readonly logs: string;
}

export interface BisectServices extends Omit<BuildServices, 'executor'> {
  /** By default, this machine. One that is given is closed by the caller. */
  readonly executor?: Executor;
  readonly onProgress?: Progress;
}

const OUTCOMES = ['failed', 'timed-out', 'passed'] as const;
/** What git takes in a clone, and no remote knows. */
const OF_A_CLONE = /[~^]|@\{|^(HEAD$|origin\/|upstream\/)/;

async function subjectOf({ plan, name, good, bad }: BisectRequest, services: BuildServices): Promise<Subject> {
  const { sources, signal } = services;
  if (plan.engine !== 'built-in') {
    throw new InputError('bisect needs the built-in engine.', { remedy: 'Remove "engine: dbuild".' });
  }
  const ids = idsOf([name], plan.projects);
  const loaded = await load(plan.file, plan.engine, services);
  const uri = loaded.pinned.find((project) => ids.includes(project.name))?.source?.uri;
  if (!uri) throw new InputError(`${name} has no git repository.`, { remedy: 'Name a project that has one.' });
  const remote = await sources.remote(uri, signal);
  const end = async (ref: string): Promise<Source> => ({
    uri,
    commit: await remote.resolve(ref).catch((error) => {
      if (!(error instanceof InputError && OF_A_CLONE.test(ref))) throw error;
      const remedy = `The range is read there, not in a clone. Write the commit that "git rev-parse ${ref}" prints.`;
      throw new InputError(error.problem, { remedy });
    }),
  });
  const ends = { good: await end(good), bad: await end(bad) };
  if (ends.good.commit === ends.bad.commit) {
    throw new InputError(`${good} and ${bad} are the same commit in ${name}’s repository.`, {
      remedy: 'Name an older commit as GOOD, or push the newer ones.',
    });
  }
  const base = await sources.mergeBase(ends.good, ends.bad, signal);
  if (base && base !== ends.bad.commit) return { plan, loaded, ids, ...ends };
  throw new InputError(base ? `${bad} has no commit that ${good} lacks.` : `${good} and ${bad} share no history.`, {
    remedy: 'Write GOOD..BAD, with the older commit first.',
  });
}

function troublesIn(reports: Reports, ids: readonly string[], where: string): string[] {
  return ids.flatMap((id) => {
    const { status, summary, blockedBy = [] } = reports.get(id) ?? {};
    if (!status || status === 'passed' || status === 'listed') return [];
    return [
      `At ${where}, ${id} ${status === 'blocked' ? `waits for ${listed(blockedBy)}.` : `does not pass: ${summary}`}`,
    ];
  });
}

/** The projects that do worse at the bad end than at the good one, or else why there is nothing to seek. */
async function checkEnds(
  request: BisectRequest,
  { plan, ids, good, bad }: Subject,
  builds: Builds,
  tell: Progress,
): Promise<{ ends: Map<string, Ends>; notes: string[] }> {
  const named = idsOf(request.only ?? [], plan.projects);
  const others = plan.projects.filter(({ build, id }) => build && !ids.includes(id)).map(({ id }) => id);
  const only = named.length > 0 ? named : others;
  if (only.length === 0) throw new InputError(`${request.name} has no sibling.`, { remedy: 'List its dependents.' });
  tell(`Checking the bad end, ${request.bad}.`);
  const atBad = await builds.at(bad.commit, { only, spare: true, retry: true });
  const standing = standingOf(ids, atBad);
  const watched = [...atBad].filter(([id, { status }]) => {
    const isWanted = only.includes(id) || (status === 'failed' && !ids.includes(id));
    return isWanted && standing(id) === 'differs' && OUTCOMES.some((outcome) => outcome === status);
  });
  const ends = new Map<string, Ends>();
  const notes = troublesIn(atBad, [...new Set([...ids, ...only])], request.bad);
  // Those that pass may have lost tests, which is looked into only if no failure is new.
  for (const status of OUTCOMES) {
    const group = new Map(watched.filter(([, report]) => report.status === status));
    if (group.size === 0 || ends.size > 0) continue;
    tell(`Checking the good end, ${request.good}.`);
    const atGood = await builds.at(good.commit, { only: [...group.keys()], retry: true });
    notes.push(...troublesIn(atGood, [...ids, ...group.keys()], request.good));
    for (const [id, report] of group) {
      const before = atGood.get(id);
      const both = before && { good: before, bad: report, own: ids.includes(id) };
      if (both && isBroken(both)) ends.set(id, both);
    }
  }
  const unwatched = `Nothing that is watched was built on ${request.name} at ${request.bad}.`;
  const unbroken = `No project does worse at ${request.bad} than at ${request.good}.`;
  return { ends, notes: [watched.length === 0 ? unwatched : unbroken, ...new Set(notes)] };
}

export async function bisect(request: BisectRequest, given: BisectServices): Promise<Bisection> {
  const {
    executor = createLocalExecutor(given.machine, given.sources),
    onProgress: tell = () => undefined,
    ...rest
  } = given;
  const services = { ...rest, executor };
  try {
    const subject = await subjectOf(request, services);
    const builds = new Builds(subject, services);
    const { ends, notes } = await checkEnds(request, subject, builds, tell);
    const nothing = { commit: null, candidates: [], subjects: {}, broken: [], notes };
    const found = ends.size > 0 ? await new Hunt(subject, ends, builds, { ...services, tell }).run() : nothing;
    const { good, bad } = subject;
    return {
      name: request.name,
      good: good.commit,
      bad: bad.commit,
      ...found,
      builds: builds.count,
      logs: builds.logsDir,
    };
  } finally {
    if (!given.executor) await executor.close().catch(() => undefined);
  }
}
