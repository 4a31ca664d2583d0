/** What an engine says of one project. All names are those of the dbuild file. */
import type { PinnedProject, ProjectView } from '../result/result.js';
import type { StoredModule } from './artifacts.js';
import type { Findings } from './executor.js';

export type RowFields = Omit<ProjectView, keyof PinnedProject | 'log' | 'tested' | 'confirming' | 'uuid'>;

export interface ProjectReport extends Partial<RowFields> {
  readonly status: RowFields['status'];
  /** Equal when sources, settings and upstream content are. Empty if unknown. */
  readonly inputs: string;
  /** Whether it got as far as publishing. */
  readonly published: boolean;
  /** The variant that failed, if it is not the first. */
  readonly failedVariant?: string;
  /** With `failedVariant`, how the first variant failed too. */
  readonly firstFailure?: Pick<ProjectReport, 'status' | 'inputs' | 'published'> & Partial<RowFields>;
  /** `false` when it was built only for its dependents. */
  readonly tested: boolean;
  /** As in `Findings`, where the engine tells. */
  readonly ran?: Findings['ran'];
  /** `false`: it did not get far enough to show what it is built on. */
  readonly placed?: boolean;
  readonly stored: readonly StoredModule[];
}

export type Reports = ReadonlyMap<string, ProjectReport>;
