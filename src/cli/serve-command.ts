import { setFlagsFromString } from 'node:v8';
import { serve } from '../app/app.js';
import { readSettings } from '../app/settings.js';
import { findSandbox } from '../engine/sandbox/bubblewrap.js';
import { MachineError } from '../support/errors.js';
import { createMachine } from '../validate/machine.js';
import type { Io } from './io.js';

export interface ServeOptions {
  readonly sandbox: boolean;
  readonly jobs?: number;
}

function withoutSandbox(cause: unknown): never {
  if (!(cause instanceof MachineError)) throw cause;
  const remedy = `${cause.remedy} Or pass --no-sandbox, which lets every build read the App’s key.`;
  throw new MachineError(cause.problem, { remedy, cause });
}

export async function serveCommand(_args: readonly string[], options: ServeOptions, io: Io): Promise<number> {
  const settings = readSettings(io.env);
  const sandbox = options.sandbox ? await findSandbox(settings.env).catch(withoutSandbox) : undefined;
  if (!sandbox) io.stderr.write('Warning: without a sandbox, every build can read the App’s key and database.\n');
  // On a large machine V8 lets the heap grow fourfold before it collects, and builds' output is all garbage.
  setFlagsFromString('--heap-growing-percent=30');
  await serve(
    settings,
    createMachine(settings.env, { sandbox, jobs: options.jobs, widestNetwork: 'public' }),
    io.signal,
  );
  return 0;
}
