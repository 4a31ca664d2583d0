/** Names and counts, from what our pytest plugin wrote down and from what unittest prints. */
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import type { TestCounts } from '../../result/result.js';
import { unlessMissing } from '../../support/files.js';
import { skimText } from './project-files.js';

export interface FailedTest {
  readonly name: string;
  /** Why, as the runner explains it. It may be empty. */
  readonly lines: readonly string[];
}

/** One run of a test runner. */
export interface Report {
  readonly counts: TestCounts;
  readonly failures: readonly FailedTest[];
  /** It ended before it had said all, or with a status that no failed test accounts for. */
  readonly cutShort?: boolean;
  /** The test that was running then. */
  readonly running?: string;
  readonly partial?: boolean;
}

const EVENT = z
  .object({
    ...{ test: z.string(), outcome: z.enum(['started', 'skipped', 'passed', 'failed']), text: z.string() },
    ...{ collected: z.number(), status: z.number(), partial: z.boolean() },
  })
  .partial();
/** A test has several reports, of which the later in this list counts. */
const WEIGHT = EVENT.shape.outcome.unwrap().options;
const TESTS_FAILED = 1;

function eventOf(line: string): z.infer<typeof EVENT> {
  try {
    return EVENT.parse(JSON.parse(line));
  } catch {
    // A crash can cut the last line.
    return {};
  }
}

export function pytestReport(text: string): Report {
  const events = text.split('\n').map(eventOf);
  const outcomes = new Map<string, (typeof WEIGHT)[number]>();
  const [started, texts] = [new Set<string>(), new Map<string, string>()];
  for (const { test, outcome, text } of events) {
    if (test === undefined || !outcome) continue;
    if (outcome === 'started') started.add(test);
    if (text && !texts.has(test)) texts.set(test, text);
    if (WEIGHT.indexOf(outcome) >= WEIGHT.indexOf(outcomes.get(test) ?? 'started')) outcomes.set(test, outcome);
  }
  const having = (wanted: string): string[] =>
    [...outcomes].flatMap(([test, outcome]) => (outcome === wanted ? test : []));
  const collected = events.findLast((event) => event.collected !== undefined)?.collected ?? 0;
  const status = events.findLast((event) => event.status !== undefined)?.status;
  // Tests that were found and never came to an end count as skipped, so that an early end shows.
  const unfinished = Math.max(0, collected - started.size) + having('started').length;
  return {
    counts: {
      passed: having('passed').length,
      failed: having('failed').length,
      skipped: having('skipped').length + unfinished,
    },
    failures: having('failed').map((name) => ({
      name: name || 'The collection of tests',
      lines: texts.get(name)?.split('\n') ?? [],
    })),
    cutShort: status === undefined || status > TESTS_FAILED,
    running: having('started').at(-1),
    partial: events.some(({ partial }) => partial),
  };
}

/** One for each session that wrote to `folder`, in their order. */
export async function pytestReports(scratchDir: string, folder: string): Promise<Report[]> {
  const names = ((await unlessMissing(readdir(folder))) ?? []).filter((name) => name.endsWith('.jsonl')).sort();
  const reports: Report[] = [];
  for (const name of names) reports.push(pytestReport(await skimText(scratchDir, join(folder, name))));
  return reports;
}

const HEADING = /^(?:FAIL|ERROR|UNEXPECTED SUCCESS): (\S+)(?: \(([\w.]*)\))?/;
const RULE = /^(={70}|-{70})$/;

/** Python 3.11 began to repeat the method's name after its class. */
function unittestName(method: string, owner = ''): string {
  if (owner.startsWith('unittest.loader.') || !owner) return method;
  return owner.endsWith(`.${method}`) || owner === method ? owner : `${owner}.${method}`;
}

/** Django's runner and others that build on unittest print the same. */
export function unittestReports(lines: readonly string[]): Report[] {
  const reports: Report[] = [];
  let failures = new Map<string, FailedTest>();
  for (const [at, line] of lines.entries()) {
    const [, method, owner] = (lines[at - 1]?.endsWith('='.repeat(70)) && HEADING.exec(line)) || [];
    if (method) {
      const name = unittestName(method, owner);
      const below = lines.slice(at + 1, at + 500);
      const body = below.slice(below.findIndex((one) => RULE.test(one)) + 1);
      const end = body.findIndex((one) => RULE.test(one));
      if (!failures.has(name)) failures.set(name, { name, lines: end < 0 ? body : body.slice(0, end) });
    }
    const ran = /^Ran (\d+) tests? in [\d.]+s$/.exec(line)?.[1];
    if (ran === undefined) continue;
    const verdict = lines.slice(at + 1, at + 5).find((one) => /^(OK|FAILED|NO TESTS RAN)/.test(one)) ?? '';
    const skipped = [...verdict.matchAll(/(?:skipped|expected failures)=(\d+)/g)].reduce(
      (sum, [, count]) => sum + Number(count),
      0,
    );
    // A fixture of a class or a module is no test that ran.
    const tests = [...failures.keys()].filter((name) => !/\.(setUp|tearDown)(Class|Module)$/.test(name)).length;
    const counts = { passed: Math.max(0, Number(ran) - tests - skipped), failed: failures.size, skipped };
    reports.push({ counts, failures: [...failures.values()] });
    failures = new Map();
  }
  return reports;
}
