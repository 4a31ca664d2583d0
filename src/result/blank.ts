import { ExplainedError, messageOf } from '../support/errors.js';
import { type PinnedProject, type Problem, type ProjectView, RESULT_FORMAT, type RunResult } from './result.js';

/** A row about which nothing is known but its status. */
export function blankRow<S extends ProjectView['status']>(
  pinned: PinnedProject,
  status: S,
): ProjectView & { status: S } {
  const { id, name, repo, uri, ref, why, commit, scala } = pinned;
  return {
    id,
    name,
    repo,
    uri,
    ref,
    why,
    commit,
    scala,
    status,
    phase: null,
    blame: null,
    cause: null,
    cached: false,
    system: null,
    dependsOn: [],
    blockedBy: [],
    rewired: [],
    modules: [],
    scalaVersions: [],
    tests: null,
    tested: false,
    failedTests: [],
    diagnostics: [],
    summary: null,
    excerpt: null,
    notes: [],
    log: null,
    startedAt: null,
    finishedAt: null,
    seconds: 0,
  };
}

/** A run that has no rows yet. Until something says otherwise, it is not green. */
export function blankRun(fields: Partial<RunResult> = {}): RunResult {
  return {
    format: RESULT_FORMAT,
    uuid: '0'.repeat(40),
    result: 'error',
    engine: 'built-in',
    proof: true,
    subject: null,
    only: [],
    projects: [],
    coverage: null,
    notes: [],
    problem: null,
    deployments: [],
    startedAt: new Date().toISOString(),
    seconds: 0,
    ...fields,
  };
}

export function problemOf(error: unknown): Problem {
  return { kind: error instanceof ExplainedError ? error.kind : 'machine', message: messageOf(error) };
}
