import type { Failure } from '../executor.js';
import type { ProjectReport, RowFields } from '../report.js';
import type { Attempt, ProjectState } from './state.js';

/** What becomes of a project that has no outcome yet: it waits, or the run has ended without it. */
export type Unfinished = Pick<RowFields, 'status'> & Partial<Pick<RowFields, 'cause' | 'summary'>>;

function unique<T>(items: readonly T[], keyOf: (item: T) => string = String): T[] {
  return [...new Map(items.map((item) => [keyOf(item), item])).values()];
}

function failureFields(failure: Failure, prefix = ''): Pick<ProjectReport, 'status'> & Partial<RowFields> {
  const { phase, cause = null, summary, excerpt = null, diagnostics = [], failedTests = [] } = failure;
  const status = cause === null ? 'failed' : cause === 'time-out' ? 'timed-out' : 'error';
  return { status, phase, cause, summary: prefix + summary, excerpt, diagnostics, failedTests };
}

function failureIn({ outcome }: Attempt): Failure | undefined {
  return outcome?.kind === 'failed' ? outcome.failure : undefined;
}

/** The first variant's failure, where the row shows that of `shown`. */
function firstFailure({ attempts: [first] }: ProjectState, shown: Attempt): ProjectReport['firstFailure'] {
  const failure = first?.node.primary && !shown.node.primary && failureIn(first);
  if (!failure) return undefined;
  return {
    ...failureFields(failure),
    tests: first.outcome?.tests,
    inputs: first.outcome?.inputs ?? '',
    published: true,
  };
}

function standing(
  state: ProjectState,
  selected: boolean,
  unfinished: Unfinished,
): Pick<ProjectReport, 'status'> & Partial<ProjectReport> {
  const { extraction, attempts, phases, fault } = state;
  const [first] = attempts;
  const ended = unfinished.status !== 'queued';
  if (phases.size > 0) return { status: 'running', phase: [...phases.values()].at(-1) };
  const blockedBy = unique(state.blockedBy.length > 0 ? state.blockedBy : (first?.blockedBy ?? []));
  if (fault) return { ...failureFields(fault), inputs: '' };
  // A variant that never published is the worse failure: it is what blocks the dependents.
  const failed = attempts.find((attempt) => failureIn(attempt) && !attempt.node.artifacts) ?? attempts.find(failureIn);
  const failure = failed && failureIn(failed);
  if (failed && failure) {
    const { node, outcome } = failed;
    const prefix = node.primary ? '' : `For ${node.variant.name}, which a dependent needs: `;
    return {
      ...failureFields(failure, prefix),
      failedVariant: node.primary ? undefined : node.variant.name,
      firstFailure: firstFailure(state, failed),
      inputs: outcome?.inputs ?? '',
      published: node.artifacts !== undefined,
    };
  }
  if (blockedBy.length > 0) return { status: 'blocked', blockedBy, summary: 'A project that it needs did not build.' };
  if (extraction?.kind === 'failed' && (ended || !extraction.failure.needs?.length)) {
    return { ...failureFields(extraction.failure), inputs: extraction.inputs };
  }
  if (!first && (state.spared || (!selected && ended))) return { status: 'listed' };
  if (!first || attempts.some(({ outcome, blockedBy }) => !outcome && blockedBy.length === 0)) {
    return { ...unfinished, phase: ended ? (state.lastPhase ?? null) : null };
  }
  const cached = attempts.every(({ outcome }) => outcome?.cached ?? true);
  return { status: 'passed', cached, blame: first.outcome?.flaky ? 'flaky' : null };
}

export function projectReport(state: ProjectState, selected: boolean, unfinished: Unfinished): ProjectReport {
  const { project, attempts, startedAt, finishedAt } = state;
  const [first] = attempts;
  const outcomes = attempts.flatMap(({ outcome }) => outcome ?? []);
  const stored = unique(
    attempts.toReversed().flatMap(({ node }) => node.artifacts?.modules ?? []),
    ({ id }) => id,
  );
  const untested =
    first?.outcome?.kind === 'passed' && first.goal !== 'test' ? ['Built for its dependents, and not tested.'] : [];
  const time = (ms: number | undefined): string | null => (ms === undefined ? null : new Date(ms).toISOString());
  const now = standing(state, selected, unfinished);
  const unloaded = (state.extraction?.kind === 'failed' && state.extraction.failure.notes) || [];
  const also = now.firstFailure ? [`It also fails for ${first?.node.variant.name}: ${now.firstFailure.summary}`] : [];
  return {
    system: project.system,
    dependsOn: [...state.dependsOn],
    rewired: unique(
      attempts.flatMap(({ rewired }) => rewired),
      ({ module }) => module,
    ),
    modules: stored.map(({ id, version, subproject }) => ({ module: id, version, subproject })),
    scalaVersions: unique(outcomes.flatMap(({ scalaVersions }) => scalaVersions)),
    tests: first?.outcome?.tests ?? null,
    notes: unique([...unloaded, ...outcomes.flatMap(({ notes }) => notes), ...state.notes, ...untested, ...also]),
    startedAt: time(startedAt ?? finishedAt),
    finishedAt: now.status === 'running' || now.status === 'queued' ? null : time(finishedAt),
    seconds: Math.round(state.workedMs / 100) / 10,
    ...{
      stored,
      tested: first ? first.goal === 'test' : selected && !state.spared,
      ran: first?.outcome?.ran ?? 'none',
      // Without a resolver, only building shows that nothing is missing.
      placed: attempts.some(({ node, outcome }) => (node.variant.opaque ? node.artifacts : outcome?.placed)),
      inputs: first?.outcome?.inputs ?? '',
      published: first?.node.artifacts !== undefined,
    },
    ...now,
  };
}
