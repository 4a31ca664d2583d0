import { constants } from 'node:os';
import type { Readable } from 'node:stream';
import { execa } from 'execa';
import { MachineError } from '../../support/errors.js';
import type { ProcessExit, ProcessOptions, RunningProcess, Shell } from '../../systems/shell.js';
import { LineSplitter } from './lines.js';
import { killGroup, killMarked, MARK_VARIABLE, newMark, watchGroup } from './tree.js';

export interface Invocation {
  readonly command: string;
  readonly args: readonly string[];
  readonly cwd: string;
  /** Added to the shell's own. */
  readonly env?: Readonly<Record<string, string>>;
}

export interface ShellSettings {
  readonly env: Readonly<Record<string, string>>;
  readonly signal: AbortSignal;
  /** The process waits for the returned promise. */
  output(chunk: Uint8Array): void | Promise<void>;
  /** Puts the process into a sandbox. It must hand on `options.env`. */
  confine?(invocation: Invocation, options: Pick<ProcessOptions, 'readable' | 'env'>): Promise<Invocation>;
  /** Gets each line of every process. */
  watch?(line: string): void;
}

const TAIL_LINES = 60;
const MOST_CAPTURED = 64 * 1024 * 1024;
/** How long output may stay open after a process has ended, before we look for the daemon that holds it. */
const LINGER_MS = 500;

/** A `Shell` whose processes all die when its signal fires, when it is closed, or when this process ends. */
export class SupervisedShell implements Shell {
  private readonly mark = newMark();
  private readonly running = new Set<RunningProcess>();
  private started = 0;

  constructor(private readonly settings: ShellSettings) {}

  get isIdle(): boolean {
    return this.running.size === 0;
  }

  run(command: string, args: readonly string[], options: ProcessOptions): Promise<ProcessExit> {
    return this.start(command, args, options).exited;
  }

  start(command: string, args: readonly string[], options: ProcessOptions): RunningProcess {
    const killer = new AbortController();
    const kill = (): void => killer.abort();
    const { signal } = this.settings;
    signal.addEventListener('abort', kill);
    const exited = this.supervise({ command, args, cwd: options.cwd }, options, killer.signal);
    const forget = (): void => {
      signal.removeEventListener('abort', kill);
      this.running.delete(started);
    };
    const ended = exited.then(forget, forget);
    const started = {
      exited,
      kill(): Promise<void> {
        kill();
        return ended;
      },
    };
    this.running.add(started);
    return started;
  }

  async close(): Promise<void> {
    await Promise.all([...this.running].map((running) => running.kill()));
    if (this.started > 0) killMarked(this.mark);
  }

  private async supervise(wanted: Invocation, options: ProcessOptions, killed: AbortSignal): Promise<ProcessExit> {
    const { env, signal, confine } = this.settings;
    const { command, args, cwd, env: own } = confine ? await confine(wanted, options) : { ...wanted, env: options.env };
    signal.throwIfAborted();
    const mark = `${this.mark}${++this.started}.`;
    const child = execa(command, args, {
      cwd,
      env: { ...env, ...own, [MARK_VARIABLE]: mark },
      ...{ extendEnv: false, detached: true, stdin: 'ignore', buffer: false, reject: false },
    });
    const { pid } = child;
    if (pid === undefined) {
      const { code, originalMessage } = await child;
      throw new MachineError(`Could not start ${wanted.command}: ${code ?? originalMessage}`, {
        remedy: 'Check that it is installed and on the PATH.',
      });
    }
    watchGroup(pid);
    const killTree = (): void => {
      killGroup(pid);
      killMarked(mark);
    };
    const abandon = (): void => {
      killTree();
      // A process that has shed both its group and its mark must not hold us up.
      setTimeout(() => [child.stdout, child.stderr].map((stream) => stream.destroy()), LINGER_MS).unref();
    };
    if (killed.aborted) abandon();
    killed.addEventListener('abort', abandon);
    let lingering: NodeJS.Timeout | undefined;
    child.once('exit', () => {
      killGroup(pid);
      lingering = setTimeout(killTree, LINGER_MS);
    });
    try {
      const output = await this.collect(child, options, killed);
      const ended = await child;
      signal.throwIfAborted();
      return { ...output, exitCode: ended.exitCode ?? 128 + constants.signals[ended.signal ?? 'SIGKILL'] };
    } catch (error) {
      abandon();
      await child;
      throw error;
    } finally {
      clearTimeout(lingering);
      killed.removeEventListener('abort', abandon);
    }
  }

  private async collect(
    streams: { stdout: Readable; stderr: Readable },
    { capture, unlogged, onLine }: ProcessOptions,
    killed: AbortSignal,
  ): Promise<Omit<ProcessExit, 'exitCode'>> {
    let tail: string[] = [];
    const captured: Buffer[] = [];
    let capturedBytes = 0;
    const drain = async (name: 'stdout' | 'stderr'): Promise<void> => {
      const lines = new LineSplitter((line) => {
        if (tail.push(line) > 2 * TAIL_LINES) tail = tail.slice(-TAIL_LINES);
        this.settings.watch?.(line);
        onLine?.(line, name);
      });
      for await (const chunk of streams[name] as AsyncIterable<Buffer>) {
        lines.write(chunk);
        if (capture && name === 'stdout') {
          capturedBytes += chunk.length;
          if (capturedBytes > MOST_CAPTURED) throw new MachineError('A build tool answered with more than 64 MiB.');
          captured.push(chunk);
        } else if (!unlogged || name === 'stderr') await this.settings.output(chunk);
      }
      lines.end();
    };
    await Promise.all([drain('stdout'), drain('stderr')]).catch((error) => {
      if (!killed.aborted) throw error;
    });
    return { stdout: Buffer.concat(captured).toString(), tail: tail.slice(-TAIL_LINES) };
  }
}
