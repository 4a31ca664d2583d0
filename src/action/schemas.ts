import * as z from 'zod';
import { CHOICES } from '../community/keys.js';
import type { Plan } from '../community/plan.js';
import { WHY } from '../report/wording.js';
import { RESULT_FORMAT, type RunResult, type Subject, type Why } from '../result/result.js';

/** The shapes of what one job hands to the next. Unknown fields are dropped. */

const text = z.string();
const texts = z.array(text);
const amount = z.number().nonnegative();
const commit = text.regex(/^[0-9a-f]{40}([0-9a-f]{24})?$/);
const uuid = text.regex(/^[0-9a-f]{40}$/);
const repo = text.regex(/^[\w.-]+\/[\w.-]+$/);
const engine = z.enum(['built-in', 'dbuild']);
const subject = z.object({ repo, number: z.int().nullable(), commit });
const builtModule = z.object({ module: text, version: text, subproject: text });

const pinned = z.object({
  id: text,
  name: text,
  repo: repo.nullable(),
  uri: text.nullable(),
  ref: text.nullable(),
  why: z.enum(Object.keys(WHY) as Why[]).nullable(),
  commit: commit.nullable(),
  scala: text.nullable(),
});

const row = pinned.extend({
  status: z.enum(['passed', 'failed', 'blocked', 'timed-out', 'error', 'cancelled', 'listed']),
  phase: z.enum(['checkout', 'extract', 'compile', 'rewire', 'test']).nullable(),
  blame: z.enum(['regression', 'already-broken', 'flaky', 'fixed']).nullable(),
  cause: z.enum(['out-of-memory', 'disk-full', 'download', 'time-out', 'tool', 'merge-conflict']).nullable(),
  cached: z.boolean(),
  system: text.nullable(),
  dependsOn: texts,
  blockedBy: texts,
  rewired: z.array(
    z.object({
      module: text,
      declared: text.nullable(),
      used: text,
      from: text,
      proof: z.literal('experiment').optional(),
    }),
  ),
  modules: z.array(builtModule),
  scalaVersions: texts,
  tests: z.object({ passed: amount, failed: amount, skipped: amount }).nullable(),
  tested: z.boolean().optional(),
  confirming: z.boolean().optional(),
  uuid: uuid.optional(),
  failedTests: texts,
  diagnostics: z.array(z.object({ path: text, line: amount, column: amount.optional(), message: text })),
  summary: text.nullable(),
  excerpt: text.nullable(),
  notes: texts,
  log: text.nullable(),
  startedAt: text.nullable(),
  finishedAt: text.nullable(),
  seconds: amount,
});

const result = z.object({
  format: z.literal(RESULT_FORMAT),
  uuid,
  result: z.enum(['success', 'failed', 'inconclusive', 'error', 'cancelled']),
  engine,
  proof: z.boolean(),
  subject: subject.nullable(),
  only: texts,
  projects: z.array(row),
  coverage: z.object({ dependents: amount, tests: amount, uncounted: amount, unchecked: amount }).nullable().optional(),
  culprits: z
    .array(
      z.object({
        name: text,
        commit: text.nullable(),
        candidates: texts,
        subjects: z.record(text, text),
        broken: texts,
        notes: texts,
      }),
    )
    .optional(),
  notes: texts,
  problem: z.object({ kind: z.enum(['input', 'machine']), message: text }).nullable(),
  deployments: z.array(
    z.object({
      uri: text,
      status: z.enum(['deployed', 'failed']),
      modules: z.array(builtModule.extend({ project: text })),
      errors: texts,
    }),
  ),
  startedAt: z.iso.datetime(),
  seconds: amount,
});

const plan = z.object({
  engine,
  subject,
  projects: z.array(pinned.extend({ build: z.boolean(), changed: z.boolean() })),
  file: text,
  baselineFile: text.nullable(),
  formerFile: text.optional(),
  require: z.enum(CHOICES.require).optional(),
  confirmMs: amount.optional(),
  network: z.enum(CHOICES.network).optional(),
  companions: z.array(
    z.object({
      repo,
      number: z.int(),
      state: z.enum(['open', 'closed', 'merged']),
      draft: z.boolean(),
      author: text,
      body: text,
      baseBranch: text,
      headCommit: commit,
      headRepo: repo.nullable(),
      byBot: z.boolean().optional(),
      labels: texts.optional(),
    }),
  ),
  conflicts: z.array(z.object({ id: text, paths: texts })),
  notes: texts,
});

/** `T` with every optional field present. */
type Full<T> = T extends readonly (infer Item)[]
  ? Full<Item>[]
  : T extends object
    ? { -readonly [Key in keyof T]-?: Full<T[Key]> }
    : T;

/** Does not compile if `T` has a field or a value that the schema would drop or refuse. */
type Keeping<T, Schema> =
  Full<T> extends Full<z.infer<Schema>> ? (Full<z.infer<Schema>> extends Full<T> ? T : never) : never;

export const RESULT: z.ZodType<Keeping<RunResult, typeof result>> = result;
export const PLAN: z.ZodType<Keeping<Omit<Plan, 'subject'> & { readonly subject: Subject }, typeof plan>> = plan;
