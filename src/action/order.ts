import { createHash } from 'node:crypto';
import { join } from 'node:path';
import * as z from 'zod';
import type { Subject } from '../result/result.js';
import { InputError } from '../support/errors.js';
import { writeFileAtomically } from '../support/files.js';
import { sameName } from '../support/words.js';
import { checked, readJsonFile } from './json-file.js';
import { PLAN } from './schemas.js';
import type { Step } from './step.js';

const ORDER = z.object({
  format: z.literal(1),
  plan: PLAN,
  /** When it was asked for, in milliseconds. The later order owns the comment. */
  at: z.int(),
  only: z.array(z.string()),
  useCache: z.boolean(),
  deploy: z.boolean(),
  /** Whether any of the code comes from a fork. */
  fromFork: z.boolean(),
  allowInconclusive: z.boolean(),
  /** The pull request's base and `Depends-On:` lines, as a digest. */
  frame: z.string().optional(),
  /** Whether its result goes into the issue about the branches. */
  health: z.boolean().optional(),
  bisect: z.boolean().optional(),
});

/** A plan, and how to run it: what `mode: plan` hands to the other jobs. */
export type Order = z.infer<typeof ORDER>;

function digestOf(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

/** Resolves to the file's digest. */
export async function writeOrder({ workDir }: Step, order: Order): Promise<string> {
  const text = JSON.stringify(order);
  await writeFileAtomically(join(workDir, 'plan.json'), text);
  return digestOf(text);
}

function isAbout({ repo, event }: Step, subject: Subject): boolean {
  if (!sameName(subject.repo, repo) || event.kind === 'nothing' || event.kind === 'fork-run') return false;
  if ('trigger' in event) return subject.number === null && subject.commit === event.trigger.commit;
  return subject.number === event.number && (event.kind === 'command' || subject.commit === event.head);
}

export function parseOrder(file: string): { order: Order; digest: string } {
  const { text, json } = readJsonFile(file);
  return { order: checked(ORDER, json, file), digest: digestOf(text) };
}

/** Any job of a run can replace an artifact, but not another job's output. So the digest comes as an output. */
export function readOrder(step: Step): Order {
  const file = join(step.workDir, 'plan.json');
  const { planDigest, mode } = step.inputs;
  if (!planDigest) {
    throw new InputError(`mode: ${mode} needs the input "plan-digest".`, { remedy: 'Pass the output of mode: plan.' });
  }
  const { order, digest } = parseOrder(file);
  const rerun = { at: { file }, remedy: 'Run all jobs of the workflow again.' };
  if (digest !== planDigest) throw new InputError('This is not the plan that mode: plan wrote.', rerun);
  if (!isAbout(step, order.plan.subject)) throw new InputError('This plan is not about this event’s commit.', rerun);
  return order;
}
