/** How a worker uses its own machine. */
import { join } from 'node:path';
import type { Executor } from '../engine/executor.js';
import { createLocalExecutor } from '../engine/local/executor.js';
import type { Machine } from '../engine/local/machine.js';
import { createMirrors } from '../git/mirrors.js';
import { ExplainedError, MachineError, messageOf } from '../support/errors.js';
import { writeFileAtomically } from '../support/files.js';
import { digestOf } from '../support/hash.js';
import { sharedCacheOf } from './redis.js';
import type { RemoteRun } from './ticket.js';

/** To the engine, a failed upload is only a warning. On a worker it would leave every dependent without its files. */
export async function checkSharedCache(machine: Machine): Promise<void> {
  const store = sharedCacheOf(machine);
  const file = join(machine.home, 'worker-probe');
  await writeFileAtomically(file, 'A worker writes this when it starts.\n');
  try {
    await store.put('worker-probe', file);
    // Where S3 may not be listed, it answers 403 for a missing object.
    await store.has('worker-probe-absent');
  } catch (cause) {
    if (cause instanceof ExplainedError) throw cause;
    const remedy = 'Check DBUILD_VALIDATOR_CACHE and its permissions.';
    throw new MachineError(`The shared cache cannot be written: ${messageOf(cause)}`, { remedy, cause });
  }
}

export function executorOn(machine: Machine, { repo, credentials }: RemoteRun): Executor {
  // A mirror serves a commit that it holds without asking for a token, so repositories share none.
  const root = join(machine.home, 'mirrors', `for-${digestOf(repo.toLowerCase()).slice(0, 16)}`);
  return createLocalExecutor(machine, createMirrors({ root, env: machine.host.env, credentials, allowLocal: false }));
}
