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
  /** Parallel tests that wait for their turn. */
  readonly paused: Set<string>;
  /** Without subtests. */
  readonly ended: string[];
  lastFailure?: { readonly test: string; readonly panicked: boolean };
  /** It printed the closing line of a test binary that came to its end. */
  finished: boolean;
}

const LINES_OF_A_TEST = 18;
const LINES_HELD = 100;
const MOST_KEPT_LINES = 2000;
const FRAMING = /^=== (RUN|PAUSE|CONT|NAME) |^(FAIL|PASS)$|^FAIL\t/;
const CRASH = /^(panic|fatal error): /;
const HEADING = /^\s*--- FAIL: /;
const MESSAGE = /^\s+\S+\.go:\d+: /;
const COUNTED = { pass: 'passed', fail: 'failed', skip: 'skipped' } as const;

function parse(line: string): TestEvent | undefined {
  try {
    const event: TestEvent | undefined = line.startsWith('{') ? JSON.parse(line) : undefined;
    const fields = [event?.Package, event?.Test, event?.Output];
    return fields.every((field) => field === undefined || typeof field === 'string') ? event : undefined;
  } catch {
    return undefined;
  }
}

/** Keeps the last lines, and after a panic no more than its top. */
function keep(lines: string[], line: string): void {
  if (FRAMING.test(line) || lines.slice(0, -LINES_OF_A_TEST).some((kept) => CRASH.test(kept))) return;
  if (lines.push(line) > 2 * LINES_HELD) lines.splice(0, LINES_HELD);
}

/** The test's heading, then its panic, or else its last messages from their start. */
function telling(all: readonly string[]): string[] {
  const lines = all.filter((line) => !HEADING.test(line));
  const tail = Math.max(0, lines.length - LINES_OF_A_TEST);
  const starts = [
    lines.findIndex((line) => CRASH.test(line)),
    lines.findIndex((line, at) => at >= tail && (tail === 0 || MESSAGE.test(line))),
    lines.findLastIndex((line) => MESSAGE.test(line)),
  ];
  const start = starts.find((at) => at >= 0) ?? tail;
  return [...all.filter((line) => HEADING.test(line)), ...lines.slice(start, start + LINES_OF_A_TEST)];
}

export class TestEvents {
  readonly counts: { -readonly [Kind in keyof TestCounts]: number } = { passed: 0, failed: 0, skipped: 0 };
  readonly failedTests: string[] = [];
  /** What the failed tests printed. */
  readonly failureLines: string[] = [];
  /** What the compiler, vet and Go itself printed. */
  readonly buildLines: string[] = [];
  readonly unbuilt: string[] = [];
  /** By package that ended before its last test: the tests that need not run again. */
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
    const run = this.packages.get(name) ?? {
      running: new Map([['', []]]),
      paused: new Set(),
      ended: [],
      finished: false,
    };
    this.packages.set(name, run);
    if (Action === 'run') run.running.set(Test, []);
    else if (Action === 'pause') run.paused.add(Test);
    else if (Action === 'cont') run.paused.delete(Test);
    else if (text !== undefined) {
      run.finished ||= Test === '' && (text === 'FAIL' || text === 'PASS');
      keep(run.running.get(Test) ?? run.running.get('') ?? [], text);
    } else if (Action === 'pass' || Action === 'fail' || Action === 'skip') {
      if (Test !== '') this.end(name, run, Test, Action);
      else if (Action === 'fail' && !this.unbuilt.includes(name)) this.failPackage(name, run);
      // It exited with 0 before its end. What counts as skipped has the run compared with the baseline.
      else if (Action === 'pass' && !run.finished) this.counts.skipped += Math.max(1, run.running.size - 1);
    }
  }

  private end(name: string, run: PackageRun, test: string, action: keyof typeof COUNTED): void {
    const lines = run.running.get(test) ?? [];
    this.counts[COUNTED[action]]++;
    run.running.delete(test);
    if (!test.includes('/')) run.ended.push(test);
    if (action !== 'fail') return;
    run.lastFailure = { test, panicked: lines.some((line) => CRASH.test(line)) };
    this.fail(`${name}: ${test}`, lines);
  }

  private failPackage(name: string, { running, paused, ended, lastFailure, finished }: PackageRun): void {
    if (finished && lastFailure) return;
    const active = [...running].filter(([test]) => !paused.has(test));
    const lines = active.flatMap(([, own]) => own);
    const last = lastFailure?.panicked ? lastFailure.test : active.at(-1)?.[0];
    const culprit = finished ? undefined : last?.replace(/\/.*/, '');
    const where = finished || ended.length > 0 ? 'outside' : 'before';
    this.fail(culprit ? `${name}: a crash in ${culprit}` : `${name}: a failure ${where} its tests`, lines);
    if (!culprit) return;
    if (!ended.includes(culprit)) this.counts.failed++;
    // Each further start would wait as long.
    if (!lines.some((line) => line.startsWith('panic: test timed out'))) this.crashed.set(name, [...ended, culprit]);
  }

  private fail(name: string, lines: readonly string[]): void {
    this.failedTests.push(name);
    if (this.failureLines.length < MOST_KEPT_LINES) this.failureLines.push(...telling(lines));
  }
}
