/**
 * Runs our own short programs, such as git, from small shells that stay. Node starts a process by copying its own
 * memory map, which costs it several times what such a program takes. Never use this for a project's code.
 */
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { resolve } from 'node:path';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { untilAborted } from '../support/time.js';

export interface Launch {
  readonly cwd: string;
  /** Added to the launcher's own. */
  readonly env?: Readonly<Record<string, string>>;
  readonly input?: string | undefined;
  readonly signal?: AbortSignal;
}

export interface Exit {
  readonly status: number | null;
  readonly stdout: Buffer;
  readonly stderr: Buffer;
}

/** The status of a program that is not on the `PATH`. */
export const NOT_FOUND = 127;

/**
 * A request is a word a line, read as data and never as code: the folder, the variables, an empty line, the number of
 * arguments, and those. Both outputs end with the mark and three digits of the status.
 */
const SERVER = `
read -r _mark
_pid=
trap '[ -z "$_pid" ] || { kill $_pid; wait $_pid; }; exit 1' INT TERM
while IFS= read -r _folder; do
  set --
  while IFS= read -r _word && [ -n "$_word" ]; do set -- "$@" "$_word"; done
  set -- "$@" ''
  read -r _left
  while [ "$_left" -gt 0 ]; do IFS= read -r _word || exit; set -- "$@" "$_word"; _left=$((_left - 1)); done
  (
    while [ -n "$1" ]; do export "$1"; shift; done
    shift
    cd -P "$_folder" || exit 126
    exec "$@"
  ) </dev/null &
  _pid=$!
  wait $_pid
  _status=$? _pid=
  printf '%s%03d' "$_mark" $_status
  printf '%s%03d' "$_mark" $_status >&2
done`;
const STATUS_DIGITS = 3;
const IDLE_MS = 2000;

function upToMark(stream: Readable, mark: string): Promise<{ bytes: Buffer; status: number }> {
  const length = mark.length + STATUS_DIGITS;
  const chunks: Buffer[] = [];
  let tail = '';
  return new Promise((done) => {
    const hear = (chunk: Buffer): void => {
      chunks.push(chunk);
      tail = (tail + chunk.subarray(-length).toString('latin1')).slice(-length);
      if (tail.length < length || !tail.startsWith(mark)) return;
      stream.off('data', hear);
      done({ bytes: Buffer.concat(chunks).subarray(0, -length), status: Number(tail.slice(mark.length)) });
    };
    stream.on('data', hear);
  });
}

/** One shell, which runs one program at a time. */
class Server {
  alive = true;
  private readonly mark = randomBytes(16).toString('hex');
  private readonly child: ChildProcessWithoutNullStreams;
  private onEnd?: (error: Error) => void;
  private retirement?: NodeJS.Timeout;

  constructor(env: Launch['env']) {
    const end = (error: Error): void => {
      this.alive = false;
      this.onEnd?.(error);
    };
    this.child = spawn('/bin/sh', ['-c', SERVER], { cwd: '/', env });
    this.child.on('error', end).on('exit', () => end(new Error('the shell that ran it was stopped')));
    this.child.stdin.on('error', end).write(`${this.mark}\n`);
    for (const stream of this.child.stdio) (stream as Socket).unref();
  }

  run(lines: readonly string[]): Promise<Exit> {
    const { child, mark } = this;
    clearTimeout(this.retirement);
    child.ref();
    child.stdin.write(`${lines.join('\n')}\n`);
    return new Promise((done, fail) => {
      this.onEnd = fail;
      void Promise.all([upToMark(child.stdout, mark), upToMark(child.stderr, mark)]).then(([out, err]) => {
        child.unref();
        this.retirement = setTimeout(() => this.stop(), IDLE_MS).unref();
        done({ status: out.status, stdout: out.bytes, stderr: err.bytes });
      });
    });
  }

  stop(): void {
    this.alive = false;
    this.child.kill();
    this.child.unref();
    for (const stream of this.child.stdio) stream?.destroy();
  }
}

export class Launcher {
  private readonly idle: Server[] = [];

  constructor(private readonly env: Readonly<Record<string, string>>) {}

  /** An abort stops the program and does not wait for its end, since a helper of its own could outlive it. */
  async run(command: string, args: readonly string[], launch: Launch): Promise<Exit> {
    const { cwd, env = {}, input, signal } = launch;
    signal?.throwIfAborted();
    const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
    const lines = [resolve(cwd), ...variables, '', String(args.length + 1), command, ...args];
    if (input !== undefined || lines.some((line) => /[\n\0]/.test(line)))
      return this.runDirectly(command, args, launch);
    const server = this.take();
    try {
      const exit = await (signal ? untilAborted(server.run(lines), signal) : server.run(lines));
      this.idle.push(server);
      return exit;
    } catch (error) {
      server.stop();
      throw error;
    }
  }

  private take(): Server {
    for (let server = this.idle.pop(); server; server = this.idle.pop()) if (server.alive) return server;
    return new Server(this.env);
  }

  /** For what lines cannot carry. */
  private async runDirectly(command: string, args: readonly string[], launch: Launch): Promise<Exit> {
    const { cwd, env, input, signal } = launch;
    const child = spawn(command, args, { cwd, env: { ...this.env, ...env }, signal });
    const ended = new Promise<number | null>((done, fail) => child.on('error', fail).on('close', done));
    child.stdin.on('error', () => undefined).end(input);
    const [status, stdout, stderr] = await Promise.all([ended, buffer(child.stdout), buffer(child.stderr)]);
    return { status, stdout, stderr };
  }
}
