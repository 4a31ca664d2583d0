/** Reads the events of `go test -json`. */
import type { TestCounts } from '../../result/result.js';

interface TestEvent {
  readonly Action?: string;
  readonly Package?: string;
  readonly Test?: string;
  readonly Output?: string;
}

interface PackageRun {
  /** The output of each test that has not ended. The package's own stands under the empty name. */
  readonly running: Map<string, string[]>;
  readonly started: string[];
  readonly failed: string[];
  /** It printed the closing line of a test binary that came to its end. */
  finished: boolean;
}

const LINES_OF_A_TEST = 20;
const MOST_KEPT_LINES = 2000;
const FRAMING = /^=== (RUN|PAUSE|CONT|NAME) |^(FAIL|PASS)$|^FAIL\t/;
const CRASH = /^(panic|fatal error): /;
const COUNTED = { pass: 'passed', fail: 'failed', skip: 'skipped' } as const;

function parse(line: string): TestEvent | undefined {
  try {
    return line.startsWith('{') ? JSON.parse(line) : undefined;
  } catch {
    return undefined;
  }
}

/** Keeps the last lines, or else those from a panic on. */
function keep(lines: string[], line: string): void {
  if (FRAMING.test(line)) return;
  if (lines.length < LINES_OF_A_TEST) lines.push(line);
  else if (!lines.slice(0, 3).some((kept) => CRASH.test(kept))) lines.splice(0, lines.length, ...lines.slice(1), line);
}

export class TestEvents {
  readonly counts: { -readonly [Kind in keyof TestCounts]: number } = { passed: 0, failed: 0, skipped: 0 };
  readonly failedTests: string[] = [];
  /** What the failed tests printed. */
  readonly failureLines: string[] = [];
  /** What the compiler, vet and Go itself printed. */
  readonly buildLines: string[] = [];
  readonly unbuilt: string[] = [];
  /** By package that ended before its last test: the tests that it had started. */
  readonly crashed = new Map<string, readonly string[]>();
  private readonly packages = new Map<string, PackageRun>();

  /** Gives the text that a person would have seen. */
  read(line: string): string | undefined {
    const event = parse(line);
    const text = event ? event.Output?.replace(/\n$/, '') : line;
    const [, unbuilt] = /^FAIL\t(\S+) \[(?:build|setup) failed\]$/.exec(text ?? '') ?? [];
    if (unbuilt && !event?.Test) this.unbuilt.push(unbuilt);
    if (event?.Package) this.follow(event.Package, event, text);
    else if (text !== undefined && this.buildLines.length < MOST_KEPT_LINES) this.buildLines.push(text);
    return text;
  }

  private follow(name: string, { Action, Test = '' }: TestEvent, text: string | undefined): void {
    const run = this.packages.get(name) ?? { running: new Map([['', []]]), started: [], failed: [], finished: false };
    this.packages.set(name, run);
    if (Action === 'run') {
      run.running.set(Test, []);
      if (!Test.includes('/')) run.started.push(Test);
    } else if (text !== undefined) {
      run.finished ||= Test === '' && (text === 'FAIL' || text === 'PASS');
      keep(run.running.get(Test) ?? run.running.get('') ?? [], text);
    } else if (Action === 'pass' || Action === 'fail' || Action === 'skip') {
      if (Test !== '') this.end(name, run, Test, Action);
      else if (Action === 'fail' && !this.unbuilt.includes(name)) this.failPackage(name, run);
    }
  }

  private end(name: string, run: PackageRun, test: string, action: keyof typeof COUNTED): void {
    this.counts[COUNTED[action]]++;
    if (action === 'fail') {
      run.failed.push(test);
      this.fail(`${name}: ${test}`, run.running.get(test));
    }
    run.running.delete(test);
  }

  private failPackage(name: string, run: PackageRun): void {
    if (run.finished && run.failed.length > 0) return;
    const unended = [...run.running].filter(([test]) => test !== '');
    const where = run.started.length === 0 ? 'before its tests' : run.finished ? 'after its tests' : 'within its tests';
    const culprit = run.finished ? undefined : (unended.at(-1)?.[0] ?? run.failed.at(-1))?.replace(/\/.*/, '');
    this.counts.failed += unended.length;
    const lines = [...unended.flatMap(([, own]) => own), ...(run.running.get('') ?? [])];
    this.fail(culprit ? `${name}: a crash in ${culprit}` : `${name}: a failure ${where}`, lines);
    if (culprit && !lines.some((line) => line.startsWith('panic: test timed out'))) this.crashed.set(name, run.started);
  }

  private fail(name: string, lines: readonly string[] = []): void {
    this.failedTests.push(name);
    if (this.failureLines.length < MOST_KEPT_LINES) this.failureLines.push(...lines);
  }
}
