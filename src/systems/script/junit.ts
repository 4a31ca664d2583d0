/** Reads the JUnit XML files that a script's tests write. */
import { readFile, stat } from 'node:fs/promises';
import { join, posix } from 'node:path';
import picomatch from 'picomatch';
import { decodeXml, type Element, elementsAt, parseXml, textAt } from '../jvm/xml.js';
import type { TestCase } from '../maven/test-reports.js';
import { filesBelow } from '../tree.js';

const LARGEST_FILE = 128 * 2 ** 20;
const TRACE_LINES = 12;
/** CTest and GoogleTest mark these only by an attribute. */
const NOT_RUN = ['disabled', 'notrun', 'skipped'];
/** CTest reports it as skipped, and fails for it. */
const COULD_NOT_START = /^(?:Unable to find executable|Required Files Missing|Fixture dependency failed)/;

function caseOf(element: Element, place: string): TestCase {
  const className = element.getAttribute('classname') || (element.parentNode as Element).getAttribute?.('name') || '';
  const name = place + [...new Set([className, element.getAttribute('name')])].filter(Boolean).join('.');
  const skips = elementsAt(element, 'skipped');
  const unstarted = skips.filter((skip) => COULD_NOT_START.test(skip.getAttribute('message') ?? ''));
  const [problem] = [...elementsAt(element, 'failure'), ...elementsAt(element, 'error'), ...unstarted];
  if (!problem) {
    const skipped = skips.length > 0 || NOT_RUN.includes(element.getAttribute('status') ?? '');
    return { name, className, outcome: skipped ? 'skipped' : 'passed', trace: [] };
  }
  const linesOf = (text: string | null | undefined): string[] => (text?.trim() ? text.trim().split(/\r?\n/) : []);
  const told = linesOf(problem.textContent).slice(0, TRACE_LINES);
  const printed = linesOf(textAt(element, 'system-out')).slice(-TRACE_LINES);
  const trace = told.length > 0 ? told : [...linesOf(problem.getAttribute('message')), ...printed];
  return { name, className, outcome: 'failed', trace };
}

/** A report holds what the tests printed, which may be long, and need not be text. */
function textOf(bytes: Buffer, path: string): string {
  try {
    return decodeXml(bytes, path);
  } catch {
    return bytes.toString();
  }
}

/** `place` goes before each name. A report that cannot be read counts as a failure, since it may hide one. */
export function casesInReport(bytes: Buffer, path: string, place = ''): TestCase[] {
  try {
    return [...parseXml(textOf(bytes, path)).getElementsByTagName('testcase')].map((element) => caseOf(element, place));
  } catch {
    return [{ name: path, className: '', outcome: 'failed', trace: ['This report is empty, malformed or too large.'] }];
  }
}

/** Only what is written after `ignorePresent` counts, since a repository may hold reports of its own. */
export class Reports {
  private readonly seen = new Map<string, bigint>();
  private readonly patterns: readonly string[];

  constructor(
    private readonly projectDir: string,
    patterns: readonly string[],
  ) {
    this.patterns = patterns.map((pattern) => posix.normalize(pattern));
  }

  async ignorePresent(): Promise<void> {
    await this.written();
  }

  /** The tests of the reports that were written since the last call. */
  async read(): Promise<TestCase[]> {
    const folders = [...new Set(this.patterns.map((pattern) => posix.dirname(pattern)))];
    const hasModules = folders.length > 1 || folders.some((folder) => picomatch.scan(folder).isGlob);
    const cases: TestCase[][] = [];
    for (const path of await this.written()) {
      const file = join(this.projectDir, path);
      const bytes = (await stat(file)).size <= LARGEST_FILE ? await readFile(file) : Buffer.alloc(0);
      cases.push(casesInReport(bytes, path, hasModules ? `${posix.dirname(path)}: ` : ''));
    }
    return cases.flat();
  }

  private async written(): Promise<string[]> {
    const paths: string[] = [];
    for (const pattern of this.patterns) {
      const matches = picomatch(pattern, { dot: true });
      const { base, isGlob } = picomatch.scan(pattern);
      const enter = (): boolean => isGlob;
      for (const path of await filesBelow(this.projectDir, isGlob ? base : posix.dirname(pattern), enter)) {
        if (!matches(path)) continue;
        const { ctimeNs } = await stat(join(this.projectDir, path), { bigint: true });
        if (this.seen.get(path) !== ctimeNs) paths.push(path);
        this.seen.set(path, ctimeNs);
      }
    }
    return paths;
  }
}
