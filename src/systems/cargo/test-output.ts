/** Reads what `cargo test` and its test programs print, in one stream. */
import type { TestCounts } from '../../result/result.js';
import { addCounts } from '../counts.js';

const PROGRAM = /^ +(Running|Doc-tests) \S/;
const RESULT = /^test result: \w+\. (\d+) passed; (\d+) failed; (\d+) ignored/;
const OUTCOME = /^test (.+?)(?: - (?:should panic|compile fail|compile))? \.\.\. (ok|FAILED|ignored)\b/;
const RERUN = /^error: (?:doctest|test|bench) failed, to rerun pass `(?:-p (\S+) )?(.*)`$/;
const NOISE = /^(note: run with `RUST_BACKTRACE|failures:$|Caused by:$|\s*$)/;
const LINES_OF_A_TEST = 15;
const LINES_BEFORE_A_PANIC = 10;
const MOST_KEPT_LINES = 2000;

/** One test program, or one crate's doc tests. */
class Program {
  counts: TestCounts | null = null;
  /** Of a run that has not printed its result. */
  pending: TestCounts | null = null;
  announced = 0;
  readonly failed = new Set<string>();
  readonly printed: string[] = [];
  last: string[] = [];
  /** How many more lines of a failed test's output are kept. */
  room = 0;
  /** The indented lines since `failures:`, which at the end are the names. */
  listed?: string[];
}

export class TestOutput {
  /** A test program was started, so all had compiled. */
  started = false;
  /** Programs that passed without printing their result. */
  endedEarly = 0;
  readonly failedTests: string[] = [];
  readonly failureLines: string[] = [];
  private total: TestCounts | null = null;
  private program = new Program();
  private crashed = false;

  /** Cargo names the package only where there are several. */
  constructor(private readonly onlyPackage: string) {}

  end(): TestCounts | null {
    this.next();
    return this.total;
  }

  readonly read = (line: string): void => {
    const { program } = this;
    const [, passed, failed, skipped] = RESULT.exec(line) ?? [];
    const [rerun, name = this.onlyPackage, target] = RERUN.exec(line) ?? [];
    if (PROGRAM.test(line) && !(line.includes('Running `') && !line.includes('/deps/'))) {
      this.started = true;
      this.next();
    } else if (rerun) this.fail(`${name} (${target?.replace(/^--/, '')})`);
    else if (passed !== undefined) {
      const counts = { passed: Number(passed), failed: Number(failed), skipped: Number(skipped) };
      for (const test of program.listed ?? []) program.failed.add(test);
      Object.assign(program, { counts: addCounts(program.counts, counts), pending: null, listed: undefined, room: 0 });
    } else if (this.crashed && line.includes("process didn't exit successfully")) this.failureLines.push(line.trim());
    else this.follow(program, line);
  };

  private follow(program: Program, line: string): void {
    const [, test, outcome] = OUTCOME.exec(line) ?? [];
    if (/^running \d+ tests?$/.test(line))
      Object.assign(program, { pending: { passed: 0, failed: 0, skipped: 0 }, announced: Number(line.split(' ')[1]) });
    else if (test && !program.listed) {
      const one = {
        passed: Number(outcome === 'ok'),
        failed: Number(outcome === 'FAILED'),
        skipped: Number(outcome === 'ignored'),
      };
      program.pending = addCounts(program.pending, one);
      if (outcome === 'FAILED') program.failed.add(test);
    } else if (line === 'failures:') [program.listed, program.room] = [[], 0];
    else if (/^---- .* stdout ----$/.test(line)) program.room = LINES_BEFORE_A_PANIC;
    else if (program.listed && /^thread '.* panicked at /.test(line)) program.room = LINES_OF_A_TEST;
    else if (/^ {4}\S/.test(line) && program.room === 0) program.listed?.push(line.trim());
    if (NOISE.test(line) || test) return;
    if (program.room > 0 && program.printed.length < MOST_KEPT_LINES) program.printed.push(line);
    program.room = Math.max(0, program.room - 1);
    program.last = [...program.last.slice(1 - LINES_OF_A_TEST), line];
  }

  /** A doc test's name holds its line, which any edit above it moves. */
  private fail(label: string): void {
    const { failed, pending, printed, last } = this.program;
    const names = [...failed].map((test) => test.replace(/ ?(- )?\(line \d+\)$/, ''));
    this.crashed = pending !== null || names.length === 0;
    if (this.crashed) names.push(pending ? 'a crash' : 'a failure outside its tests');
    for (const test of new Set(names)) this.failedTests.push(`${label}: ${test}`);
    if (this.failureLines.length < MOST_KEPT_LINES) this.failureLines.push(...(printed.length > 0 ? printed : last));
    this.next(true);
  }

  private next(failed = false): void {
    const { counts, pending, announced } = this.program;
    if (pending && !failed) {
      this.endedEarly++;
      // What counts as skipped has the run compared with the baseline.
      const skipped = Math.max(1, announced - pending.passed - pending.failed - pending.skipped);
      this.total = addCounts(this.total, { passed: 0, failed: 0, skipped });
    }
    this.total = addCounts(this.total, addCounts(counts, pending));
    this.program = new Program();
  }
}
