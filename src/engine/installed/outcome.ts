import type { Cause, Phase, Status } from '../../result/result.js';
import { machineCause } from '../../systems/failure.js';
import type { DbuildOutput } from './output.js';

export interface InstalledOutcome {
  /** As in the dbuild file, like the names in `dependsOn` and `blockedBy`. */
  readonly name: string;
  readonly status: Status;
  readonly phase: Phase | null;
  readonly cause: Cause | null;
  readonly cached: boolean;
  readonly summary: string | null;
  readonly excerpt: string | null;
  /** Direct or not: dbuild does not tell them apart. */
  readonly dependsOn: readonly string[];
  readonly blockedBy: readonly string[];
}

function failure(name: string, text: string, output: DbuildOutput): Partial<InstalledOutcome> {
  const { errors = [], tail = [], testing = false } = output.projects.get(name) ?? {};
  const timedOut = /\(Timeout\b/.test(text);
  const cause = timedOut ? 'time-out' : (machineCause([text, ...errors, ...tail]) ?? null);
  const known = /^(?:EXTRACTION )?FAILED\b/.test(text);
  return {
    status: timedOut ? 'timed-out' : known && !cause ? 'failed' : 'error',
    phase: text.startsWith('EXTRACTION') ? 'extract' : testing ? 'test' : 'compile',
    cause: cause ?? (known ? null : 'tool'),
    summary: `dbuild reports: ${text}`,
    excerpt: (errors.length > 0 ? errors : tail).join('\n') || null,
  };
}

function judge(name: string, output: DbuildOutput): Partial<InstalledOutcome> {
  const text = output.statuses.get(name);
  if (text === undefined) return { cause: 'tool', summary: 'dbuild did not report on this project.' };
  // Nothing was built or tested, which must not look like a pass.
  if (text.startsWith('SUCCESS (empty')) return { phase: 'extract', summary: 'No subproject is selected.' };
  if (text.startsWith('SUCCESS')) return { status: 'passed', cached: text.startsWith('SUCCESS (unchanged') };
  const failedAs = (start: string, among: Iterable<string>): string[] =>
    [...among].filter((other) => output.statuses.get(other)?.startsWith(start));
  if (text.startsWith('DID NOT RUN')) {
    const named = text.slice(text.indexOf(':') + 1).match(/[\w-]+/g) ?? [];
    const blockedBy = named.length > 0 ? named : failedAs('FAILED', output.dependencies.get(name) ?? []);
    return { status: 'blocked', blockedBy, summary: 'A project that it needs did not build.' };
  }
  if (text.startsWith('EXTRACTION OK')) {
    const blockedBy = failedAs('EXTRACTION FAILED', output.statuses.keys());
    return { status: 'blocked', blockedBy, summary: 'dbuild stopped before it built any project.' };
  }
  return failure(name, text, output);
}

export function outcomeOf(name: string, output: DbuildOutput): InstalledOutcome {
  return {
    name,
    status: 'error',
    phase: null,
    cause: null,
    cached: false,
    summary: null,
    excerpt: null,
    dependsOn: output.dependencies.get(name) ?? [],
    blockedBy: [],
    ...judge(name, output),
  };
}
