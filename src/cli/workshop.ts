/** What every command that builds is wired with. */
import { join } from 'node:path';
import { findSandbox, type Sandbox } from '../engine/sandbox/bubblewrap.js';
import { createMirrors, type Mirrors } from '../git/mirrors.js';
import { gitCredentials, gitHubSettings } from '../github/client.js';
import { messageOf } from '../support/errors.js';
import { createMachine, type Machine } from '../validate/machine.js';
import type { Io } from './io.js';

export interface Workshop {
  readonly machine: Machine;
  readonly sources: Mirrors;
  readonly signal: AbortSignal;
}

/** Unless the user has said, code that may be anyone's gets the sandbox where there is one. So do logins. */
export async function chooseSandbox(
  wanted: boolean | undefined,
  foreignCode: boolean,
  io: Io,
): Promise<Sandbox | undefined> {
  if (!(wanted ?? (foreignCode || Boolean(io.env.DBUILD_VALIDATOR_LOGINS)))) return undefined;
  return findSandbox(io.env).catch((error) => {
    if (wanted) throw error;
    io.stderr.write(`warning: the builds run without a sandbox, and can read your files. ${messageOf(error)}\n`);
    return undefined;
  });
}

export function openWorkshop(
  { env, signal }: Io,
  options: { jobs?: number; sandbox?: Sandbox; allowLocal: boolean },
): Workshop {
  const { allowLocal, ...settings } = options;
  const machine = createMachine(env, settings);
  const credentials = gitCredentials(gitHubSettings(env));
  return {
    machine,
    signal,
    sources: createMirrors({ root: join(machine.home, 'mirrors'), env, credentials, allowLocal }),
  };
}
