import * as core from '@actions/core';
import { type Login, secretsOf } from '../engine/network/logins.js';
import { InputError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';
import { parseLogins } from '../validate/logins-file.js';

const MODES = ['all', 'plan', 'split', 'build', 'report', 'relay'] as const;

/** See action.yml. */
export interface Inputs {
  readonly token: string | undefined;
  readonly readToken: string | undefined;
  readonly jobToken: string | undefined;
  readonly config: string | undefined;
  readonly pins: Readonly<Record<string, string>>;
  readonly only: readonly string[];
  readonly jobs: number | undefined;
  readonly comment: boolean;
  readonly healthIssue: boolean;
  readonly commentAuthor: string | undefined;
  readonly cacheDir: string | undefined;
  readonly cacheScope: string | undefined;
  readonly workDir: string | undefined;
  readonly mode: (typeof MODES)[number];
  readonly runners: number;
  readonly part: string | undefined;
  readonly planDigest: string | undefined;
  readonly deploy: boolean;
  readonly sandbox: 'auto' | 'true' | 'false';
  readonly logins: readonly Login[] | undefined;
}

/** GitHub's limit on the jobs of a matrix. */
const MOST_RUNNERS = 256;

function text(name: string): string | undefined {
  return core.getInput(name) || undefined;
}

/** The first of `choices` is the default. */
function choice<T extends string>(name: string, choices: readonly T[]): T {
  const value = text(name)?.toLowerCase();
  const chosen = choices.find((known) => value === undefined || known === value);
  if (chosen) return chosen;
  throw new InputError(`The input "${name}" cannot be "${value}".`, { remedy: didYouMean(value ?? '', choices) });
}

function count(name: string): number | undefined {
  const value = text(name);
  if (value === undefined) return undefined;
  if (/^[1-9]\d{0,3}$/.test(value)) return Number(value);
  throw new InputError(`The input "${name}" cannot be "${value}".`, { remedy: 'Give a whole number from 1 up.' });
}

function pins(): Record<string, string> {
  const pairs = new Map<string, string>();
  for (const word of text('pins')?.split(/,?\s+|,(?=[^\s,=]+=)/) ?? []) {
    const [, name, ref] = /^([^=]+)=(.+)$/.exec(word) ?? [];
    if (!name || !ref || (pairs.get(name) ?? ref) !== ref) {
      throw new InputError(`The input "pins" cannot hold "${word}".`, {
        remedy: 'Write name=ref, once for a project.',
      });
    }
    pairs.set(name, ref);
  }
  return Object.fromEntries(pairs);
}

/** The text is not trimmed, since its first line may be indented like the others. */
function logins(): Login[] | undefined {
  const written = core.getInput('logins', { trimWhitespace: false });
  if (written.trim() === '') return undefined;
  const found = parseLogins(written, 'the input "logins"');
  for (const secret of found.flatMap(secretsOf)) core.setSecret(secret);
  return found;
}

export function readInputs(): Inputs {
  return {
    token: text('token'),
    readToken: text('read-token'),
    jobToken: text('job-token'),
    config: text('config'),
    pins: pins(),
    only: (text('only') ?? '').split(/[\s,]+/).filter(Boolean),
    jobs: count('jobs'),
    comment: choice('comment', ['true', 'false']) === 'true',
    healthIssue: choice('health-issue', ['true', 'false']) === 'true',
    commentAuthor: text('comment-author'),
    cacheDir: text('cache-dir'),
    cacheScope: text('cache-scope'),
    workDir: text('work-dir'),
    mode: choice('mode', MODES),
    runners: Math.min(count('runners') ?? 4, MOST_RUNNERS),
    part: text('part'),
    planDigest: text('plan-digest'),
    deploy: choice('deploy', ['false', 'true']) === 'true',
    sandbox: choice('sandbox', ['auto', 'true', 'false']),
    logins: logins(),
  };
}
