import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ExplainedError, formatPosition, messageOf } from '../support/errors.js';
import { packageRoot } from '../support/package.js';

/** One answer of `doctor`. Its `--json` prints these. */
export interface Check {
  readonly kind: 'tool' | 'sandbox' | 'community' | 'access' | 'build' | 'edge';
  /** What was checked, such as `app → lib`. */
  readonly name: string;
  /** A warning does not make the set-up unfit. */
  readonly status: 'ok' | 'warning' | 'failed';
  readonly message: string;
  /** `null` only where all is well. */
  readonly remedy: string | null;
  readonly project?: string;
  readonly upstream?: string;
  readonly log?: string;
}

export type Subject = Pick<Check, 'kind' | 'name' | 'project' | 'upstream' | 'log'>;

export const ok = (subject: Subject, message: string): Check => ({ ...subject, status: 'ok', message, remedy: null });

export function finding(subject: Subject, message: string, remedy: string, status: Check['status'] = 'failed'): Check {
  return { ...subject, status, message, remedy };
}

/** `usual` is the remedy for an error that brings none. */
export function findingFrom(subject: Subject, error: unknown, usual: string, status?: Check['status']): Check {
  if (!(error instanceof ExplainedError)) return finding(subject, messageOf(error), usual, status);
  const { at, problem, remedy } = error;
  return finding(subject, at ? `${formatPosition(at)}: ${problem}` : problem, remedy || usual, status);
}

/** The installed page on a topic or a build system. The systems without a page of their own are dbuild's. */
export function manualOn(topic: string): string {
  const page = (name: string): string => join(packageRoot(), 'docs', `${name}.md`);
  return existsSync(page(topic)) ? page(topic) : page('dbuild');
}
