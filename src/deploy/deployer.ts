import type { DeployRecord } from '../dbuild/model.js';
import type { StoredModule } from '../engine/artifacts.js';
import type { Deployment } from '../result/result.js';

/** A project of the run, as far as deploying goes. */
export interface DeployableProject {
  /** The name in the dbuild file. */
  readonly id: string;
  /** The name in the community file. A selector may use either. */
  readonly name: string;
  readonly passed: boolean;
  readonly modules: readonly StoredModule[];
}

export interface DeployInput {
  readonly projects: readonly DeployableProject[];
  /** The verified local file with this content. Do not change it. */
  fileOf(sha256: string): Promise<string>;
  readonly signal: AbortSignal;
  /** Progress, a line at a time. */
  log(line: string): void;
}

/** Records that have passed every check that needs no artifacts. */
export interface PreparedDeploy {
  /** A failed upload is a `Deployment` with the status `failed`, not a rejection. */
  run(input: DeployInput): Promise<readonly Deployment[]>;
}

export interface Deployer {
  /** Called before the first build. A bad record is an `InputError`. */
  prepare(
    records: readonly DeployRecord[],
    projects: readonly Pick<DeployableProject, 'id' | 'name'>[],
    signal: AbortSignal,
  ): Promise<PreparedDeploy>;
}
