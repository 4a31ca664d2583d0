/** Makes the builds that the verdict asks for, until each project has its judgement. */
import type { PinnedBuild } from '../engine/executor.js';
import type { ProjectReport, Reports } from '../engine/report.js';
import type { Case, Evidence, Judgement, Repeat, Trial } from '../verdict/evidence.js';
import { judge } from '../verdict/judge.js';
import { afterPassOnChange, afterRuns } from '../verdict/known.js';
import type { Ruling } from '../verdict/overall.js';
import { amended } from './amend.js';
import { type Baseline, type BaselineRequest, buildBaseline, buildOnReleases, standingOf } from './baseline.js';
import type { EngineRun, Loaded } from './engines.js';
import type { History } from './history.js';
import { readRecord } from './records.js';

export interface Audience {
  /** Says what the run is busy with, and heads what follows in the logs of these projects. */
  announce(activity: string, names: readonly string[], heading: string): void;
  /** Whether all that is known so far of a failure points at the change. */
  onLikely(name: string, likely: boolean): void;
  onRuling(name: string, ruling: ProjectRuling): void;
}

export interface InquiryServices extends Omit<BaselineRequest, 'baseline' | 'reports'> {
  readonly history: History;
  readonly confirmMs: number;
  readonly useCache: boolean;
  readonly signal: AbortSignal;
  readonly audience: Audience;
}

/** One run of the engine with the change, and the file that has the same without it. */
export interface Round {
  readonly loaded: Loaded;
  readonly baseline: Loaded | undefined;
  readonly run: EngineRun;
}

export interface ProjectRuling extends Ruling {
  /** As the judgement amends it. */
  readonly evidence: ProjectReport;
}

const UNREPORTED: ProjectReport = { status: 'error', inputs: '', published: false, tested: false, stored: [] };

function isCrowded(name: string, reports: Reports): boolean {
  const { status, startedAt, finishedAt } = reports.get(name) ?? {};
  if (status !== 'failed' || !startedAt || !finishedAt) return false;
  return [...reports].some(
    ([other, beside]) =>
      other !== name && (beside.startedAt ?? '~') < finishedAt && (beside.finishedAt ?? '') > startedAt,
  );
}

export class Inquiry {
  private baseline?: Baseline;
  private readonly pinned: ReadonlyMap<string, PinnedBuild>;

  constructor(
    private readonly round: Round,
    private readonly services: InquiryServices,
  ) {
    this.pinned = new Map((round.baseline ?? round.loaded).pinned.map((project) => [project.name, project]));
  }

  async judge(names: readonly string[]): Promise<void> {
    const { audience, signal } = this.services;
    const cases = await this.casesOf(names);
    const doubtful = names.filter((name) => {
      const step = judge(cases.get(name) as Case);
      return 'build' in step && step.build === 'baseline';
    });
    if (doubtful.length > 0) {
      const activity = 'Building without the change, to see whose fault it is.';
      audience.announce(activity, doubtful, 'The baseline: the same without the change');
      this.baseline = await buildBaseline(doubtful, this.baselineRequest());
    }
    // One at a time, since each repeat wants the machine to itself. Those that need none are told first.
    const opened = [...cases].map(([name, facts]): [string, Case, boolean] => {
      const evidence = doubtful.includes(name) && this.baseline?.evidenceOf(name);
      const withBaseline: Case = evidence ? { ...facts, trials: [{ side: 'without', evidence }] } : facts;
      const step = judge(withBaseline);
      if ('build' in step) audience.onLikely(name, step.build === 'repeat' && step.likely);
      return [name, withBaseline, 'build' in step];
    });
    for (const [name, facts] of opened.sort((a, b) => Number(a[2]) - Number(b[2]))) {
      signal.throwIfAborted();
      await this.settle(name, facts);
    }
  }

  private async casesOf(names: readonly string[]): Promise<Map<string, Case>> {
    const { loaded, baseline, run } = this.round;
    const { changed, history, home, useCache, confirmMs } = this.services;
    const standing = standingOf(changed, run.reports);
    const record = baseline && (await readRecord(home, baseline.uuid).catch(() => undefined));
    const failedBefore = new Set(record?.failed);
    const caseOf = async (name: string): Promise<[string, Case]> => {
      const now = run.reports.get(name) ?? UNREPORTED;
      const project = this.pinned.get(name);
      const known = project && now.tested ? await history.known(project) : undefined;
      const facts: Case = {
        ...{ now, baseline: baseline ? standing(name) : 'none', changed: changed.includes(name), trials: [] },
        dependent: changed.some((other) => other !== name && now.dependsOn?.includes(other)),
        crowded: loaded.file.retries > 0 && isCrowded(name, run.reports),
        known: known && !useCache ? { tests: known.tests, failing: known.failing.map(([test]) => [test, 0]) } : known,
        failedBefore: now.tested && failedBefore.has(name),
        mayRepeat: run.repeat !== undefined && confirmMs > 0,
      };
      return [name, facts];
    };
    return new Map(await Promise.all(names.map(caseOf)));
  }

  private async settle(name: string, opening: Case): Promise<void> {
    const { audience, signal, confirmMs } = this.services;
    let facts = opening;
    let leftMs = confirmMs;
    let without = this.baseline?.repeat;
    for (let step = judge(facts); ; step = judge(facts)) {
      if ('verdict' in step) {
        await this.remember(name, facts, step);
        const report = this.round.run.reports.get(name) ?? UNREPORTED;
        return audience.onRuling(name, {
          judgement: step,
          evidence: amended(report, step),
          changed: facts.changed ?? false,
        });
      }
      audience.onLikely(name, step.build === 'repeat' && step.likely);
      if (step.build === 'repeat') {
        const { trial, spentMs } = await this.repeat(
          name,
          step,
          facts,
          step.unhurried ? Infinity : leftMs,
          step.side === 'with' ? this.round.run.repeat : without,
        );
        if (!step.unhurried) leftMs -= spentMs;
        facts = {
          ...facts,
          trials: trial ? [...facts.trials, trial] : facts.trials,
          mayRepeat: trial !== undefined && leftMs > 0,
        };
      } else {
        audience.announce('Building on the releases, to see what broke it.', [name], 'On the released upstream');
        const releases = await buildOnReleases(name, this.baselineRequest());
        facts = { ...facts, onReleases: releases.evidenceOf(name) };
        without = releases.repeat;
      }
      signal.throwIfAborted();
    }
  }

  /** A repeat that `confirm` cuts short uses up the time, and is no evidence. */
  private async repeat(
    name: string,
    { side, only }: Repeat,
    { now, trials }: Case,
    limitMs: number,
    repeat: EngineRun['repeat'],
  ): Promise<{ trial?: Trial; spentMs: number }> {
    const { loaded } = this.round;
    if (!repeat) return { spentMs: limitMs };
    const heading = `Run ${trials.length + 2} of its tests: ${side} the change`;
    this.services.audience.announce('Repeating tests, to rule out chance.', [name], heading);
    const failedBefore = side === 'with' && now.status === 'failed' ? (now.failedTests ?? []) : undefined;
    const { report, stopped } = await repeat(name, { only, limitMs, failedBefore });
    const outOfTime = !stopped && report.status === 'timed-out' && limitMs < loaded.file.options.timeouts.build;
    return outOfTime
      ? { spentMs: limitMs }
      : { trial: { side, evidence: report }, spentMs: 1000 * (report.seconds ?? 0) };
  }

  private async remember(name: string, { now, baseline, changed, trials }: Case, judgement: Judgement): Promise<void> {
    const { history, changed: changes } = this.services;
    const project = this.pinned.get(name);
    if (!project || !this.round.run.reports.get(name)?.tested || (changed && trials.length === 0)) return;
    const unchanged = changes.length === 0 || baseline === 'same';
    const hasBaseline = trials[0]?.evidence.status !== 'blocked';
    const runs: Evidence[] = unchanged
      ? [now, ...trials.map(({ evidence }) => evidence)]
      : trials.flatMap(({ side, evidence }) => (side === 'without' && hasBaseline ? [evidence] : []));
    let known = afterRuns(await history.known(project), runs);
    const pass = judgement.verdict === 'success' && !changed && (judgement.passedIn ?? now);
    if (pass && pass.status === 'passed') {
      if (runs.length === 0) known = afterPassOnChange(known, pass);
      await history.notePass(project);
    }
    const origin = judgement.origin === 'unknown' ? undefined : judgement.origin;
    await history.note(project, known && origin ? { ...known, origin } : known);
  }

  private baselineRequest(): BaselineRequest {
    const { loaded, baseline = loaded, run } = this.round;
    return { ...this.services, baseline, reports: run.reports };
  }
}
