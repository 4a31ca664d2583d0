import type { DeployDestination } from '../dbuild/model.js';
import type { Env } from '../support/env.js';
import { MachineError } from '../support/errors.js';

/** The machine that deploys. */
export interface DeploySite {
  readonly env: Env;
  /** Relative paths start here. */
  readonly baseDir: string;
}

/** Paths are relative to the target and `/`-separated. */
export interface Connection {
  put(path: string, file: string, signal: AbortSignal): Promise<void>;
  /** Copies a small file down, or gives `false` if there is none. */
  get(path: string, file: string, signal: AbortSignal): Promise<boolean>;
  close(): Promise<void>;
}

/** A destination that has passed its checks. */
export interface Target {
  /** For reports: without credentials or trailing slash. */
  readonly uri: string;
  open(): Connection;
}

/** A bad destination is an `InputError`. */
export type CheckTarget = (destination: DeployDestination, site: DeploySite, signal: AbortSignal) => Promise<Target>;

/** Another attempt may succeed. */
export class TransientError extends MachineError {}
