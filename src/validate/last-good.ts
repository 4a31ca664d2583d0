/** A dependent whose branch is too broken to show anything is built at its last good commit. */
import type { PinnedBuild } from '../engine/executor.js';
import { baselineScope } from '../engine/scheduler/state.js';
import type { Why } from '../result/result.js';
import { dependentsOf } from '../support/dependents.js';
import { MachineError } from '../support/errors.js';
import { showsSomething } from '../verdict/overall.js';
import type { EngineRequest, EngineRun, Loaded } from './engines.js';
import { type Audience, Inquiry, type InquiryServices, type ProjectRuling } from './inquiry.js';
import type { RunServices } from './load.js';
import { moved } from './moved.js';
import { writeRecord } from './records.js';

/** What a row shows in place of its branch. */
export interface LastGood {
  readonly ref: string;
  readonly commit: string;
  /** Of the build that has this commit. */
  readonly uuid: string;
  /** The branch's own failure. */
  readonly note: string;
}

export interface Fallback extends InquiryServices, RunServices {
  /** As the run's first build had it. */
  readonly request: EngineRequest;
  readonly audience: Audience & {
    readonly rulings: ReadonlyMap<string, ProjectRuling>;
    readonly lastGood: Map<string, LastGood>;
    noteRound(run: Pick<EngineRun, 'notes' | 'unfinished'>): void;
  };
}

type Candidate = Pick<LastGood, 'ref' | 'commit'>;

const MOST_TAGS = 3;
/** A reference that someone asked for by hand stays. */
const USUAL: readonly (Why | undefined)[] = ['branches', 'ref', 'base-branch', 'default-branch'];

function isTooBroken({ judgement, evidence, changed }: ProjectRuling): boolean {
  return !changed && judgement.blame === 'already-broken' && judgement.excused === true && !showsSomething(evidence);
}

async function atLastGood(loaded: Loaded, to: ReadonlyMap<string, Candidate>, services: RunServices): Promise<Loaded> {
  const next = await moved(loaded, new Map([...to].map(([name, { commit }]) => [name, commit])), services);
  const marked = next.pinned.map((project, at): PinnedBuild => {
    const why = to.has(project.name) ? 'last-good' : loaded.pinned[at]?.meta.why;
    return { ...project, meta: { ...project.meta, why } };
  });
  return { ...next, pinned: marked };
}

async function candidatesOf(project: PinnedBuild, { history, sources, signal }: Fallback): Promise<Candidate[]> {
  if (!project.source || !USUAL.includes(project.meta.why)) return [];
  const known = await history.lastGood(project);
  const tags = (await sources.releases(project.source, signal)).filter(({ commit }) => commit !== known);
  return [
    ...(known ? [{ ref: known.slice(0, 12), commit: known }] : []),
    ...tags.slice(0, MOST_TAGS).map(({ tag, commit }) => ({ ref: tag, commit })),
  ].filter(({ commit }) => commit !== project.source?.commit);
}

/** Whether another try might show how the project does. A tool that the old commit wants and the machine lacks will not. */
function isCutShort({ reports, error, unfinished }: EngineRun, name: string): boolean {
  const causes = [name, ...(reports.get(name)?.blockedBy ?? [])].map((id) => reports.get(id)?.cause);
  return unfinished || error instanceof MachineError || causes.some((cause) => cause && cause !== 'tool');
}

/** It is chosen without the change, which must have no say in what it is judged against. */
async function firstUsable(project: PinnedBuild, baseline: Loaded, fallback: Fallback): Promise<Candidate | undefined> {
  const { name } = project;
  const { engine, changed, scope, audience, signal } = fallback;
  const rows = [...audience.rulings].map(([id, { evidence }]) => [id, evidence] as const);
  const isDependent = dependentsOf(changed, rows).has(name);
  let untried: Candidate | undefined;
  for (const candidate of await candidatesOf(project, fallback)) {
    audience.announce(
      'Looking for the last good commit of a broken project.',
      [name],
      `At ${candidate.ref}, without the change`,
    );
    const run = await engine(await atLastGood(baseline, new Map([[name, candidate]]), fallback), {
      ...{ only: [name], scope: baselineScope(scope), changed, tests: 'only', formerly: [] },
    });
    signal.throwIfAborted();
    const { reports } = run;
    const report = reports.get(name);
    // A commit from before the project came to depend on the change can show nothing of it.
    const onChange = !isDependent || dependentsOf(changed, reports).has(name);
    if (report && report.phase !== 'rewire' && showsSomething(report) && onChange) return candidate;
    if (isCutShort(run, name)) untried ??= candidate;
  }
  if (untried) {
    const note = `${name} is already broken, and its build at ${untried.ref} did not finish, so it could not be checked there. Run again, or give it a ref that builds.`;
    audience.noteRound({ notes: [note], unfinished: true });
  }
  return undefined;
}

function branchFailure({ source, meta }: PinnedBuild, { evidence, judgement }: ProjectRuling): string {
  const branch = `${meta.ref} at ${source?.commit.slice(0, 7)}`;
  const why = [evidence.summary, judgement.notes?.[0]].filter(Boolean).join(' ');
  return `Built at its last good commit, since ${branch} is already broken: ${why}`;
}

/** An upstream that was in order may fail now: an older commit can ask for another variant of it. */
function newBlockers(
  { reports }: EngineRun,
  names: readonly string[],
  rulings: Fallback['audience']['rulings'],
): string[] {
  const blockers = new Set(names.flatMap((name) => reports.get(name)?.blockedBy ?? []));
  return [...blockers].filter((name) => {
    const { evidence, judgement } = rulings.get(name) ?? {};
    return !names.includes(name) && evidence?.published && (judgement?.verdict === 'success' || judgement?.excused);
  });
}

/** Goes on while a project that it has set free turns out too broken itself. */
export async function fallBack(files: { loaded: Loaded; baseline: Loaded }, fallback: Fallback): Promise<void> {
  const { audience, request, engine, home, scope, signal } = fallback;
  const { rulings } = audience;
  let { loaded, baseline } = files;
  const tried = new Set<string>();
  for (;;) {
    const found = new Map<string, Candidate & Pick<LastGood, 'note'>>();
    for (const project of loaded.pinned) {
      const ruling = rulings.get(project.name);
      if (!ruling || !isTooBroken(ruling) || tried.has(project.name)) continue;
      tried.add(project.name);
      const candidate = await firstUsable(project, baseline, fallback);
      if (candidate) found.set(project.name, { ...candidate, note: branchFailure(project, ruling) });
    }
    if (found.size === 0) return;

    [loaded, baseline] = [await atLastGood(loaded, found, fallback), await atLastGood(baseline, found, fallback)];
    // Others may have taken the release of a project that did not load.
    const unloaded = [...found.keys()].some((name) => rulings.get(name)?.evidence.phase === 'extract');
    const open = ['blocked', 'listed', ...(unloaded ? ['passed'] : [])];
    const again = [...rulings].flatMap(([name, { evidence }]) =>
      found.has(name) || open.includes(evidence.status) ? [name] : [],
    );
    const only = again.filter((name) => request.only.length === 0 || request.only.includes(name));
    if (only.length === 0) return;
    audience.announce('Building at last good commits.', [...found.keys()], 'At its last good commit, with the change');
    const run = await engine(loaded, { ...request, only });
    if (run.error) throw run.error;
    signal.throwIfAborted();
    await writeRecord(home, loaded.uuid, { file: loaded.text, scope, deployed: false }, run.reports);
    audience.noteRound(run);
    for (const [name, candidate] of found) audience.lastGood.set(name, { ...candidate, uuid: loaded.uuid });
    await new Inquiry({ loaded, baseline, run }, fallback).judge([...again, ...newBlockers(run, again, rulings)]);
  }
}
