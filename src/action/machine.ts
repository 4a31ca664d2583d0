import { join, resolve } from 'node:path';
import * as core from '@actions/core';
import { findSandbox } from '../engine/sandbox/bubblewrap.js';
import { createMirrors, type Mirrors } from '../git/mirrors.js';
import { type Env, pickEnv } from '../support/env.js';
import { InputError, MachineError, messageOf } from '../support/errors.js';
import { createMachine, type Machine } from '../validate/machine.js';
import { isPrivileged } from './event.js';
import type { Order } from './order.js';
import type { Step } from './step.js';

/** A repository's caches may hold 10 GB in all. */
const CACHE_BUDGET_BYTES = 2 * 1024 ** 3;

export interface Workshop {
  readonly machine: Machine;
  readonly mirrors: Mirrors;
}

/** The job's environment without the runner's own variables, whatever the engine would let through. */
export function hostEnv({ env }: Step): Env {
  return pickEnv(env, (name) => !/^(INPUT|STATE|ACTIONS|GITHUB|GH)_/.test(name));
}

/** With an order, it is ready to run that order's code. */
export async function openWorkshop(step: Step, order?: Order): Promise<Workshop> {
  const { inputs, credentials } = step;
  const env = hostEnv(step);
  const cacheDir = inputs.cacheDir && resolve(step.workspace, inputs.cacheDir);
  const folders = cacheDir ? { home: join(cacheDir, 'home'), downloadsDir: join(cacheDir, 'downloads') } : {};
  const machine = createMachine(env, {
    ...folders,
    jobs: inputs.jobs,
    logins: inputs.logins,
    budgetBytes: cacheDir ? CACHE_BUDGET_BYTES : undefined,
    sandbox: order && (await sandboxFor(step, order)),
  });
  return {
    machine,
    mirrors: createMirrors({ root: join(machine.home, 'mirrors'), env, credentials, allowLocal: true }),
  };
}

async function sandboxFor(step: Step, { fromFork, deploy }: Order): Promise<Machine['sandbox'] | undefined> {
  const { sandbox, logins } = step.inputs;
  if (sandbox === 'false' && logins) {
    throw new InputError('Without the sandbox, every build could read the input "logins".', {
      remedy: 'Remove "sandbox: false", or the logins.',
    });
  }
  if (sandbox === 'false') return undefined;
  try {
    return await findSandbox(hostEnv(step));
  } catch (cause) {
    if (sandbox === 'true' || logins || (fromFork && (isPrivileged(step.event) || deploy))) {
      throw new MachineError(`This run needs the sandbox. ${messageOf(cause)}`, { cause });
    }
    core.notice('Bubblewrap is not usable here, so the builds run without a sandbox and can reach this job’s token.');
    return undefined;
  }
}
