import type { ProjectView } from '../result/result.js';
import { isFailure } from './wording.js';

/** What went wrong by itself, with what the baseline excuses last. */
export function failuresOf(rows: readonly ProjectView[]): ProjectView[] {
  const excused = (row: ProjectView): number => Number(row.blame === 'already-broken');
  // The run's note says all there is to say of a row that only waited when the time ran out.
  const waited = ({ status, phase }: ProjectView): boolean => status === 'timed-out' && phase === null;
  return rows.filter((row) => isFailure(row) && !waited(row)).sort((a, b) => excused(a) - excused(b));
}

/** The rows that `cause` is the first to block. */
export function blockedBy(cause: ProjectView, rows: readonly ProjectView[]): ProjectView[] {
  return rows.filter((row) => row.status === 'blocked' && row.blockedBy[0] === cause.name && row.scala === cause.scala);
}

/** Rows in the order in which they deserve the room: failures, then whatever else is not green. */
export function byUrgency(rows: readonly ProjectView[]): ProjectView[] {
  const calm = (row: ProjectView): boolean => row.status === 'passed' || row.status === 'listed';
  const underTest = rows.filter((row) => ['pull-request', 'trigger', 'depends-on', 'pin'].includes(row.why ?? ''));
  const running = rows.filter((row) => row.status === 'running');
  return [...new Set([...failuresOf(rows), ...underTest, ...running, ...rows.filter((row) => !calm(row)), ...rows])];
}

const SEEN_AT_A_GLANCE = 15;

/** A short table keeps the community's order. A long one has its failures first, each above what it blocks. */
export function tableOrder(rows: readonly ProjectView[]): readonly ProjectView[] {
  if (rows.length <= SEEN_AT_A_GLANCE) return rows;
  return [...new Set([...failuresOf(rows).flatMap((row) => [row, ...blockedBy(row, rows)]), ...rows])];
}
