/** A validation's result while it takes shape, and the views of it that go out meanwhile. */
import { appendFileSync } from 'node:fs';
import type { Plan } from '../community/plan.js';
import type { Reports } from '../engine/report.js';
import { blankRun } from '../result/blank.js';
import type { ProjectResult, ProjectView, RunResult, RunView } from '../result/result.js';
import type { EngineRun } from './engines.js';
import type { Audience, ProjectRuling } from './inquiry.js';
import type { LastGood } from './last-good.js';
import { rowsOf } from './rows.js';
import type { RunFolder } from './run-folder.js';

const PROGRESS_INTERVAL_MS = 100;
const PROGRESS_MS_A_ROW = 3;

export class LiveRun implements Audience {
  readonly rulings = new Map<string, ProjectRuling>();
  readonly lastGood = new Map<string, LastGood>();
  /** Some check was cut short. */
  unfinished = false;
  /** Sees the engine's reports before each view. */
  watch?: (reports: Reports) => void;
  private run: RunResult;
  private reports: () => Reports = () => new Map();
  private readonly confirming = new Set<string>();
  private activity: string[] = [];
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly plan: Plan,
    readonly folder: RunFolder,
    only: readonly string[],
    private onProgress: ((view: RunView) => void) | undefined,
  ) {
    const { engine, subject, notes } = plan;
    this.run = blankRun({ engine, proof: engine === 'built-in', subject, notes, only });
  }

  set(fields: Partial<RunResult>): void {
    this.run = { ...this.run, ...fields };
  }

  note(notes: readonly string[]): void {
    this.set({ notes: [...new Set([...this.run.notes, ...notes])] });
  }

  noteRound({ notes, unfinished = false }: Pick<EngineRun, 'notes' | 'unfinished'>): void {
    this.note(notes);
    this.unfinished ||= unfinished;
  }

  announce(activity: string, names: readonly string[] = [], heading = ''): void {
    for (const name of names) appendFileSync(this.folder.logOf(name), `\n=== ${heading} ===\n`);
    this.activity = [activity];
    this.progress();
  }

  onLikely(name: string, likely: boolean): void {
    if (likely && !this.rulings.has(name)) this.confirming.add(name);
    else this.confirming.delete(name);
    this.progress();
  }

  onRuling(name: string, ruling: ProjectRuling): void {
    this.rulings.set(name, ruling);
    this.onLikely(name, false);
  }

  progress(reports = this.reports): void {
    const { onProgress } = this;
    this.reports = reports;
    if (!onProgress) return;
    // A view costs as much as the table is long, so changes are gathered, and a long table's for longer.
    const pause = Math.max(PROGRESS_INTERVAL_MS, PROGRESS_MS_A_ROW * this.plan.projects.length);
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      this.watch?.(this.reports());
      const notes = [...this.run.notes, ...this.activity];
      onProgress({ ...this.run, result: 'running', projects: this.rows('queued'), notes, seconds: this.seconds() });
    }, pause);
  }

  /** The engine's reports, as far as judgements have amended them. */
  judged(): Reports {
    return new Map([...this.reports(), ...[...this.rulings].map(([id, { evidence }]) => [id, evidence] as const)]);
  }

  rows(unreported: ProjectView['status']): ProjectView[] {
    const { folder, lastGood, confirming } = this;
    return rowsOf(this.plan, this.judged(), { folder, lastGood, confirming, unreported });
  }

  finish(cancelled: boolean): RunResult {
    this.onProgress = undefined;
    clearTimeout(this.timer);
    this.confirming.clear();
    const projects = this.rows(cancelled ? 'cancelled' : 'blocked') as ProjectResult[];
    return { ...this.run, projects, seconds: this.seconds(), ...(cancelled && { result: 'cancelled' }) };
  }

  private seconds(): number {
    return Math.round((Date.now() - Date.parse(this.run.startedAt)) / 100) / 10;
  }
}
