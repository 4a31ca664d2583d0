/** One running sbt, which takes steps through files. */
import { readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { removeTree, withFileIn, writeFileAtomically } from '../../support/files.js';
import type { RunningProcess, Shell } from '../shell.js';
import type { Launch } from '../system.js';
import { ANSWER, type Answer, type Step, TEST_EVENT, type TestEvent } from './protocol.js';

const POLL_MS = 500;
const LARGEST_ANSWER = 64 * 1024 * 1024;
const MOST_LINES = 4000;

export interface Outcome {
  /** Absent if sbt ended instead of answering. */
  readonly answer?: Answer;
  readonly exitCode?: number;
  /** The last lines that the step printed. */
  readonly lines: readonly string[];
}

export interface Invocation extends Launch {
  readonly readable: readonly string[];
  /** Not a subfolder of a writable one, which the build could replace by a link. */
  readonly stepsDir: string;
}

export class SbtProcess {
  private number = 0;
  private lines: string[] = [];
  private announce?: () => void;
  private ended = false;
  private readonly running: RunningProcess;

  private constructor(
    shell: Shell,
    private readonly invocation: Invocation,
  ) {
    const { command, args, cwd, env, readable } = invocation;
    const onLine = (line: string): void => this.hear(line);
    this.running = shell.start(command, [...args, 'dbuild-serve ok'], { cwd, env, readable, onLine });
    const end = (): void => {
      this.ended = true;
      this.announce?.();
    };
    this.running.exited.then(end, end);
  }

  /** Gives the outcome of loading the build, too. */
  static async start(shell: Shell, invocation: Invocation): Promise<[SbtProcess, Outcome]> {
    for (const name of await readdir(invocation.stepsDir)) {
      if (/^\d+\.(request|answer|tests)$/.test(name)) await removeTree(join(invocation.stepsDir, name));
    }
    const sbt = new SbtProcess(shell, invocation);
    return [sbt, await sbt.outcome(sbt.announcement())];
  }

  get alive(): boolean {
    return !this.ended;
  }

  async perform(step: Step): Promise<Outcome> {
    this.number++;
    this.lines = [];
    const announced = this.announcement();
    await writeFileAtomically(join(this.invocation.stepsDir, `${this.number}.request`), JSON.stringify(step));
    return this.outcome(announced);
  }

  /** What the tests of the last step have reported, also if sbt has ended in the middle of a line. */
  async testEvents(): Promise<TestEvent[]> {
    const lines = (await this.read('tests'))?.split('\n').slice(0, -1) ?? [];
    return lines.map((line) => TEST_EVENT.parse(JSON.parse(line)));
  }

  stop(): Promise<void> {
    return this.running.kill();
  }

  private hear(line: string): void {
    if (line.includes(`[dbuild-validator] step ${this.number}: `)) this.announce?.();
    else if (this.lines.push(line) > 2 * MOST_LINES) this.lines.splice(0, MOST_LINES);
  }

  private announcement(): Promise<void> {
    return new Promise((resolve) => {
      this.announce = resolve;
    });
  }

  /** The announcement follows the step's output. Polling is for a build that has redirected its standard output. */
  private async outcome(first: Promise<void>): Promise<Outcome> {
    for (let announced = first; ; announced = this.announcement()) {
      const pause = new AbortController();
      if (!this.ended) await Promise.race([announced, sleep(POLL_MS, undefined, pause).catch(() => undefined)]);
      pause.abort();
      const { ended } = this;
      const answer = await this.answer();
      if (answer) {
        await Promise.race([announced, sleep(POLL_MS, undefined, { ref: false })]);
        return { answer, lines: this.lines };
      }
      if (ended) return { exitCode: (await this.running.exited).exitCode, lines: this.lines };
    }
  }

  private async answer(): Promise<Answer | undefined> {
    const text = await this.read('answer');
    return text === undefined ? undefined : ANSWER.parse(JSON.parse(text));
  }

  private read(extension: string): Promise<string | undefined> {
    return withFileIn(this.invocation.stepsDir, `${this.number}.${extension}`, async (file) => {
      if ((await stat(file)).size > LARGEST_ANSWER) throw new Error('sbt gave an answer that is too large to read.');
      return readFile(file, 'utf8');
    });
  }
}
