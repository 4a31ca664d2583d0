/** The whole flow in one call, for programs. */
import { join } from 'node:path';
import { makePlan } from '../community/make-plan.js';
import type { Plan, Trigger } from '../community/plan.js';
import type { PullRequests } from '../community/pull-request.js';
import { loadCommunity } from '../community/read.js';
import { localSource } from '../community/source.js';
import { createMirrors, type Mirrors } from '../git/mirrors.js';
import type { GitCredentials } from '../git/sources.js';
import type { RunResult } from '../result/result.js';
import type { Env } from '../support/env.js';
import { InputError } from '../support/errors.js';
import { createMachine, type Machine, type MachineOptions } from './machine.js';
import { planServices, systemKeys } from './plan-services.js';
import { type RunOptions, runPlan } from './run-plan.js';

export interface PlanOptions extends MachineOptions {
  /** The path of a community file. */
  readonly config: string;
  /** Usually `process.env`. Builds see only an allow-listed part of it. */
  readonly env: Env;
  readonly trigger?: Trigger;
  /** References and working copies, by project name. */
  readonly pins?: Readonly<Record<string, string>>;
  readonly locals?: Readonly<Record<string, string>>;
  /** Where `owner/repo` lives. By default, github.com. */
  readonly serverUrl?: string;
  /** Needed to follow `Depends-On:`. */
  readonly pullRequests?: PullRequests;
  readonly credentials?: GitCredentials;
  readonly signal?: AbortSignal;
}

export type ValidateOptions = PlanOptions & Pick<RunOptions, 'only' | 'useCache' | 'onProgress'>;

async function prepare(
  options: PlanOptions,
): Promise<{ plan: Plan; machine: Machine; sources: Mirrors; signal: AbortSignal }> {
  const { config, env, trigger, pins, locals, credentials, signal = new AbortController().signal } = options;
  const machine = createMachine(env, options);
  const sources = createMirrors({ root: join(machine.home, 'mirrors'), env, credentials, allowLocal: true });
  const community = await loadCommunity(localSource(config), { systems: systemKeys(machine), confined: false, env });
  if (!community) throw new InputError('There is no such file.', { at: { file: config } });
  const services = planServices(machine, sources, options.pullRequests, options.serverUrl);
  return { plan: await makePlan({ community, trigger, pins, locals, signal }, services), machine, sources, signal };
}

/** Pins every reference, and generates the dbuild file. Bad input rejects with an `InputError`. */
export async function plan(options: PlanOptions): Promise<Plan> {
  return (await prepare(options)).plan;
}

/** Plans, builds and judges. It rejects as `plan` does; whatever happens later is in the result. */
export async function validate(options: ValidateOptions): Promise<RunResult> {
  const { plan: planned, ...services } = await prepare(options);
  const { only, useCache, onProgress } = options;
  return runPlan(planned, { ...services, only, useCache, onProgress });
}
