/** Reads the JUnit XML files that Surefire, Failsafe and ScalaTest write. */
import { readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { TestCounts } from '../../result/result.js';
import { regularFileIn, unlessMissing } from '../../support/files.js';
import { type Element, elementsAt, parseXml } from '../jvm/xml.js';

const LARGEST_FILE = 128 * 2 ** 20;
const TRACE_LINES = 6;
const FRAMEWORK_FRAME =
  /^\s*at (?:[\w.]+\/)?(?:org\.junit|junit\.|org\.testng|org\.apache\.maven|(?:java\.lang|jdk\.internal|sun)\.reflect)/;

export interface TestCase {
  readonly name: string;
  readonly className: string;
  readonly outcome: keyof TestCounts;
  /** The start of a failure's stack trace. */
  readonly trace: readonly string[];
}

function caseOf(element: Element): TestCase {
  const className = element.getAttribute('classname') ?? '';
  const name = [className, element.getAttribute('name')].filter(Boolean).join('.');
  const [problem] = [...elementsAt(element, 'failure'), ...elementsAt(element, 'error')];
  if (!problem)
    return { name, className, outcome: elementsAt(element, 'skipped').length > 0 ? 'skipped' : 'passed', trace: [] };
  const trace = (problem.textContent?.trim() || (problem.getAttribute('message') ?? '')).split(/\r?\n/);
  return {
    name,
    className,
    outcome: 'failed',
    trace: trace.filter((line) => !FRAMEWORK_FRAME.test(line)).slice(0, TRACE_LINES),
  };
}

/** A file that cannot be read counts as a failure, since it may hide one. */
export function casesIn(xml: string, fileName: string): TestCase[] {
  try {
    return [...parseXml(xml).getElementsByTagName('testcase')].map(caseOf);
  } catch {
    return [
      {
        name: fileName,
        className: '',
        outcome: 'failed',
        trace: ['This report is cut short, malformed or too large.'],
      },
    ];
  }
}

/** Only files that really lie below `root` are read. */
export async function readTestCases(folder: string, root: string): Promise<TestCase[]> {
  const cases: TestCase[][] = [];
  for (const name of ((await unlessMissing(readdir(folder))) ?? []).sort()) {
    const file = await regularFileIn(root, join(folder, name));
    if (file) cases.push(casesIn((await stat(file)).size <= LARGEST_FILE ? await readFile(file, 'utf8') : '', name));
  }
  return cases.flat();
}

export function countsOf(cases: readonly TestCase[]): TestCounts {
  const count = (outcome: keyof TestCounts): number => cases.filter((found) => found.outcome === outcome).length;
  return { passed: count('passed'), failed: count('failed'), skipped: count('skipped') };
}
