import { type Ending, type Standing, standingOf } from '../../bot/standing.js';
import type { Consent } from '../../bot/trust.js';
import type { Plan } from '../../community/plan.js';
import type { PullRequest } from '../../community/pull-request.js';
import type { Pins } from '../../github/commands.js';
import type { Unapproved } from '../../report/markdown.js';
import { blankRun } from '../../result/blank.js';
import type { RunView, Subject } from '../../result/result.js';
import type { Target } from '../queue/events.js';

/** What was asked for. */
export interface Request {
  readonly target: Target;
  /** As it was when the run was accepted. A merge group and the branches have none. */
  readonly pull?: PullRequest;
  /** When it was asked for, by GitHub's clock where an event tells. */
  readonly askedAt: string;
  readonly pins: Pins;
  readonly only: readonly string[];
  readonly noCache: boolean;
  readonly deploy: boolean;
  readonly bisect?: boolean;
  /** Set by a `/restart`: what its author can have known about when writing it. */
  readonly consent?: Consent;
  readonly notes: readonly string[];
}

/** A run as the database holds it. */
export interface Run extends Request {
  readonly id: string;
  readonly createdAt: number;
  readonly state: 'queued' | 'running' | 'done';
  readonly view: RunView;
  /** Set once everything in it may be built. A run that is resumed keeps its commits. */
  readonly plan?: Plan;
  /** Of its community, unless it used a change's own copy of the file. */
  readonly keeper?: string;
  readonly allowInconclusive: boolean;
  readonly ending?: Ending;
  readonly awaiting: readonly Unapproved[];
  /** How often a server has begun to build it. */
  readonly starts: number;
  /** Raised whenever the comment is due. */
  readonly revision: number;
  /** What GitHub has of it. */
  readonly shown: { readonly checkId: number | null; readonly state: Run['state'] | null; readonly revision: number };
}

export function subjectOf({ target, pull }: Request): Subject {
  return { repo: target.repo, number: target.number ?? null, commit: pull?.headCommit ?? target.group?.commit ?? '' };
}

export function newRun(id: string, request: Request): Run {
  const { only, notes } = request;
  return {
    ...request,
    ...{ id, createdAt: Date.now(), state: 'queued', allowInconclusive: false, awaiting: [], starts: 0, revision: 1 },
    view: {
      ...blankRun({ subject: request.target.branches ? null : subjectOf(request), only, notes }),
      result: 'queued',
    },
    shown: { checkId: null, state: null, revision: 0 },
  };
}

/** The view of a run that is stopped where it stands. */
export function endedView(view: RunView, result: RunView['result'], note?: string): RunView {
  const projects = view.projects.map((row) =>
    row.status === 'queued' || row.status === 'running' ? { ...row, status: 'cancelled' as const, phase: null } : row,
  );
  return { ...view, result, projects, notes: note ? [note, ...view.notes] : view.notes };
}

export function isPublished({ state, revision, shown }: Run): boolean {
  return shown.state === state && shown.revision === revision;
}

export function runStanding(run: Run): Standing {
  return run.state === 'done' ? standingOf(run.view, run) : run.state;
}
