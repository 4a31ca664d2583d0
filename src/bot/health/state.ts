/** Which projects are broken on their own branches. Pure. */
import * as z from 'zod';
import type { PlannedProject } from '../../community/plan.js';
import { oneLine } from '../../report/escape.js';
import type { Condition } from '../../report/html-health.js';
import { rowName, rowWords } from '../../report/wording.js';
import type { ProjectView, RunView } from '../../result/result.js';

export const HEALTH = z.object({
  /** When the run that it last heard of was asked for, in milliseconds. */
  at: z.number(),
  broken: z.array(
    z.object({
      name: z.string(),
      since: z.iso.date(),
      commit: z.string().nullable(),
      what: z.string(),
      culprit: z.string().optional(),
    }),
  ),
});

export type Health = z.infer<typeof HEALTH>;
export type Breakage = Health['broken'][number];

/** A run of the branches, and the projects that it was to build. */
export interface Observation {
  readonly at: number;
  readonly run: RunView;
  readonly planned: readonly PlannedProject[];
}

export function conditionOf({ status, blame, why }: ProjectView): Condition {
  // It was built at an older commit only because its branch is broken.
  if (why === 'last-good') return 'broken';
  if (blame === 'flaky') return 'flaky';
  if (status === 'passed') return 'passing';
  return status === 'failed' || status === 'timed-out' ? 'broken' : 'unknown';
}

/** Whether it speaks of the branches at all. */
export function isWhole({ result, only, problem }: RunView): boolean {
  return only.length === 0 && !problem && result !== 'cancelled' && result !== 'queued' && result !== 'running';
}

/** A project is well again only once it is seen to pass: one that was blocked or not built stays as it was. */
export function healthAfter(before: Health | undefined, { at, run, planned }: Observation): Health {
  const broken = planned.flatMap((project): Breakage[] => {
    const name = rowName(project);
    const earlier = before?.broken.find((one) => one.name === name);
    const row = run.projects.find(({ id }) => id === project.id);
    if (!project.build) return [];
    if (row && conditionOf(row) === 'broken') {
      const what = row.why === 'last-good' ? 'its branch is broken' : rowWords({ ...row, blame: null });
      const first = earlier ?? {
        since: new Date(at).toISOString().slice(0, 10),
        commit: project.commit?.slice(0, 7) ?? null,
      };
      const found = run.culprits?.find(({ commit, broken }) => commit && broken.includes(project.name));
      const culprit = found ? `${found.commit?.slice(0, 12)} of ${found.name}` : earlier?.culprit;
      return [{ name, since: first.since, commit: first.commit, culprit, what: oneLine(what, 80) }];
    }
    return earlier && row?.status !== 'passed' ? [earlier] : [];
  });
  return { at, broken };
}

export function newlyBroken(before: Health | undefined, after: Health): Breakage[] {
  return after.broken.filter(({ name }) => !before?.broken.some((one) => one.name === name));
}
