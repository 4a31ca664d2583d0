/** Where a run stands, and what GitHub is told: a check by the App, a commit status by the Action. */
import type { CheckState } from '../github/checks.js';
import type { CommitStatus } from '../github/statuses.js';
import { headline } from '../report/wording.js';
import type { RunView } from '../result/result.js';

/** The name to require. */
const NAME = 'dbuild-validator';
export const COMPANIONS_NAME = `${NAME} (companions)`;

/** Why a run ended without a verdict of the engine. */
export type Ending = 'ignored' | 'waiting' | 'outdated';

interface Signal {
  readonly check: CheckState['state'];
  readonly status: CommitStatus['state'];
}

/** `success`, `neutral` and `skipped` satisfy a required check. */
export const SIGNALS = {
  queued: { check: 'queued', status: 'pending' },
  running: { check: 'in_progress', status: 'pending' },
  waiting: { check: 'action_required', status: 'pending' },
  outdated: { check: 'action_required', status: 'pending' },
  ignored: { check: 'skipped', status: 'success' },
  success: { check: 'success', status: 'success' },
  'allowed-inconclusive': { check: 'neutral', status: 'success' },
  // In a workflow this is also what a missing or refused artifact leads to, which must never pass.
  'allowed-error': { check: 'neutral', status: 'error' },
  failed: { check: 'failure', status: 'failure' },
  unproven: { check: 'failure', status: 'error' },
  cancelled: { check: 'cancelled', status: 'error' },
} as const satisfies Record<string, Signal>;

export type Standing = keyof typeof SIGNALS;

export const OUTDATED_TITLE = 'Out of date: comment /restart';

const TITLES: Readonly<Record<Ending, string>> = {
  ignored: 'Only ignored paths changed',
  waiting: 'Waiting for a maintainer’s /restart',
  outdated: OUTDATED_TITLE,
};

export interface Circumstances {
  readonly ending?: Ending | undefined;
  readonly allowInconclusive?: boolean | undefined;
}

export function standingOf(
  { result, problem, projects }: RunView,
  { ending, allowInconclusive }: Circumstances = {},
): Standing {
  if (ending) return ending;
  if (result !== 'inconclusive' && result !== 'error') return result;
  // A later error takes nothing back.
  const isBlamed = projects.some(({ blame }) => blame === 'regression');
  if (!allowInconclusive || isBlamed || problem?.kind === 'input') return 'unproven';
  return result === 'error' ? 'allowed-error' : 'allowed-inconclusive';
}

export function titleOf(view: RunView, { ending }: Circumstances = {}): string {
  return ending ? TITLES[ending] : headline(view);
}

/**
 * A few projects passing must not satisfy a check that is required for all. Nor may a branch's run, which knows no
 * base and no `Depends-On:`, answer for a pull request at the same commit.
 */
export function checkName({ partial = false, branch = false }: { partial?: boolean; branch?: boolean }): string {
  return `${NAME}${branch ? ' (branch)' : ''}${partial ? ' (partial)' : ''}`;
}
