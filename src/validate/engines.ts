/** The two engines behind one call: a dbuild file in, a report on each project out. */
import { appendFileSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { DbuildFile } from '../dbuild/model.js';
import type { Executor, Failure, PinnedBuild } from '../engine/executor.js';
import { labelOf } from '../engine/graph/producers.js';
import { installedDbuildDir, runInstalledDbuild } from '../engine/installed/run.js';
import { untrustedShell } from '../engine/local/shells.js';
import { workspacesDir } from '../engine/local/workspace.js';
import type { ProjectReport, Reports } from '../engine/report.js';
import { projectReport, type Unfinished } from '../engine/scheduler/project-report.js';
import { type Repeat, Scheduler } from '../engine/scheduler/scheduler.js';
import { initialState, type ProjectState, type RunSettings } from '../engine/scheduler/state.js';
import { RunTimeout } from '../engine/scheduler/supervisor.js';
import { InputError, MachineError } from '../support/errors.js';
import { digestOf } from '../support/hash.js';
import type { Machine } from './machine.js';
import type { RunFolder } from './run-folder.js';

/** A dbuild file that is ready to build. */
export interface Loaded {
  readonly text: string;
  readonly file: DbuildFile;
  /** Empty for `engine: dbuild`, which needs no more than the text. */
  readonly pinned: readonly PinnedBuild[];
  readonly uuid: string;
}

export type EngineRequest = Pick<
  RunSettings,
  | 'only'
  | 'tests'
  | 'variants'
  | 'scope'
  | 'deploy'
  | 'formerly'
  | 'changed'
  | 'spare'
  | 'alsoAffected'
  | 'trial'
  | 'baseline'
  | 'failedLately'
> & {
  /** Gets a way to look at the reports so far, which is worth calling only now and then. */
  onChange?(reports: () => Reports): void;
};

export interface EngineRun {
  readonly reports: Reports;
  /** What stopped the run as a whole, other than its signal or its time limit. */
  readonly error?: unknown;
  readonly notes: readonly string[];
  /** Some check was cut short, so the run is no success even if every project passed. */
  readonly unfinished?: boolean;
  /** Builds and tests a project again on the same upstream. `stopped`: the run's time limit has passed. */
  repeat?(name: string, request: Repeat): Promise<{ report: ProjectReport; stopped?: boolean }>;
}

export type Engine = (loaded: Loaded, request: EngineRequest) => Promise<EngineRun>;

export interface EngineServices extends Pick<RunSettings, 'useCache' | 'debug' | 'signal' | 'network'> {
  readonly machine: Machine;
  readonly executor: Executor;
  readonly folder: Pick<RunFolder, 'logOf' | 'dir'>;
}

/** Other causes can lie in the old commit, which the change may be there to mend. */
const PASSING_TROUBLE: readonly Failure['cause'][] = ['out-of-memory', 'disk-full', 'time-out'];

/** What the audit could not know, because a build did not load. */
function unknownsOf({ states, unloadedFormerly }: Scheduler): Pick<EngineRun, 'notes' | 'unfinished'> {
  const unloaded = [...states.values()].filter(({ extraction }) => extraction?.kind !== 'extracted');
  const notes = [
    ...unloaded.map(
      ({ project }) => `What ${labelOf(project)} publishes is unknown, so others may have used its release.`,
    ),
    ...[...unloadedFormerly].map(
      ([project, { summary }]) =>
        `${labelOf(project)} does not load without the change, so a module that the change withdraws would go unnoticed: ${summary}`,
    ),
  ];
  return { notes, unfinished: [...unloadedFormerly.values()].some(({ cause }) => PASSING_TROUBLE.includes(cause)) };
}

function timedOut({ message }: RunTimeout): Unfinished {
  return { status: 'timed-out', cause: 'time-out', summary: message };
}

async function repeatIn(
  scheduler: Scheduler,
  name: string,
  repeat: Repeat,
): ReturnType<NonNullable<EngineRun['repeat']>> {
  try {
    return { report: projectReport(await scheduler.repeat(name, repeat), true, { status: 'error' }) };
  } catch (error) {
    if (!(error instanceof RunTimeout)) throw error;
    const { project } = scheduler.states.get(name) as ProjectState;
    return { report: projectReport(initialState(project), true, timedOut(error)), stopped: true };
  }
}

export function builtInEngine({ executor, folder, signal, useCache, debug, network }: EngineServices): Engine {
  const startedAt = Date.now();
  const engine: Engine = async (loaded, request) => {
    const {
      pinned,
      file: { options, retries },
    } = loaded;
    const reports = (unfinished: Unfinished): Reports =>
      new Map(
        [...scheduler.states].map(([name, state]) => [
          name,
          projectReport(state, scheduler.isSelected(state.project), unfinished),
        ]),
      );
    const scheduler: Scheduler = new Scheduler({
      ...{ ...request, projects: pinned, options, retries, executor, signal, useCache, debug, network },
      startedAt,
      // Written at once, so that a build cannot outrun the disk and fill the memory.
      log: (project, chunk) => appendFileSync(folder.logOf(project), chunk),
      onChange: () => request.onChange?.(() => reports({ status: 'queued' })),
    });
    try {
      await scheduler.run();
    } catch (error) {
      if (!(error instanceof RunTimeout)) {
        if (signal.aborted) return { reports: reports({ status: 'cancelled' }), notes: [] };
        return {
          reports: reports({ status: 'blocked', summary: 'The run stopped before it was built.' }),
          error,
          notes: [],
        };
      }
      return {
        reports: reports(timedOut(error)),
        notes: [error.message],
        unfinished: true,
      };
    }
    const { alsoAffected = [] } = request;
    const missed = scheduler.wronglySpared();
    if (missed.length > 0) return engine(loaded, { ...request, alsoAffected: [...alsoAffected, ...missed] });
    const neverBuilt = reports({ status: 'error', cause: 'tool', summary: 'It was never built.' });
    return {
      reports: neverBuilt,
      repeat: (name, repeat) => repeatIn(scheduler, name, repeat),
      ...(pinned.length > 1 ? unknownsOf(scheduler) : { notes: [] }),
    };
  };
  return engine;
}

export function installedEngine({ machine, folder, signal, network }: EngineServices): Engine {
  const startedAt = Date.now();
  return async ({ text, file }, { only, scope, deploy }) => {
    if (deploy && machine.sandbox) {
      throw new InputError('engine: dbuild deploys from inside the build, where no credentials may be.', {
        remedy: 'Use engine: built-in to deploy from a sandboxed run.',
      });
    }
    // In a sandbox, pull requests share nothing that they can write.
    const home = machine.sandbox
      ? join(workspacesDir(machine.home), `dbuild-${digestOf(scope).slice(0, 16)}`)
      : machine.home;
    const dir = installedDbuildDir(home);
    await mkdir(dir, { recursive: true });
    const limit = AbortSignal.timeout(Math.max(0, file.options.timeouts.run - (Date.now() - startedAt)));
    const settings = {
      ...{ machine, network, resolvers: file.options.resolvers },
      signal: AbortSignal.any([signal, limit]),
      output: (chunk: Uint8Array): void => appendFileSync(join(folder.dir, 'dbuild.log'), chunk),
    };
    const { shell, close, notes } = await untrustedShell(`${dir}-user`, { writable: [dir], readable: [] }, settings);
    const reportsOf = (fields: (name: string) => Partial<ProjectReport> & Pick<ProjectReport, 'status'>): Reports =>
      new Map(
        file.projects.map(({ name, system = 'sbt' }) => [
          name,
          { system, inputs: '', published: false, tested: true, stored: [], ...fields(name) },
        ]),
      );
    try {
      const run = await runInstalledDbuild({
        ...{ text, file, only, home, shell, signal: settings.signal, logOf: folder.logOf },
        ...{ deploy: deploy !== undefined, env: machine.host.env },
      });
      const passed = !run.problem && run.projects.every(({ status }) => status === 'passed');
      const outcomes = new Map(run.projects.map(({ name, ...outcome }) => [name, outcome]));
      return {
        reports: reportsOf((name) => outcomes.get(name) ?? { status: 'listed' }),
        error: run.problem && new MachineError(run.problem),
        notes: [...(run.uuid ? [`dbuild’s own uuid is ${run.uuid}.`] : []), ...(passed ? [] : await notes())],
      };
    } catch (error) {
      if (!limit.aborted) throw error;
      const summary = 'dbuild was stopped at the run’s time limit.';
      return { reports: reportsOf(() => ({ status: 'timed-out', cause: 'time-out', summary })), notes: [summary] };
    } finally {
      await close();
    }
  };
}
