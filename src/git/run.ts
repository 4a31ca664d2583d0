import pLimit from 'p-limit';
import { type SimpleGitOptions, simpleGit } from 'simple-git';
import { type Env, pickEnv } from '../support/env.js';
import { MachineError, messageOf } from '../support/errors.js';

import { untilAborted } from '../support/time.js';

export type GitConfig = readonly (readonly [key: string, value: string])[];

export interface GitCall {
  readonly cwd: string;
  readonly signal: AbortSignal;
  /** Lets the user's own git settings apply: proxies, certificates, SSH, ignored files. */
  readonly asUser?: boolean;
  readonly config?: GitConfig;
  readonly env?: Readonly<Record<string, string>>;
  readonly input?: string;
}

export interface GitResult {
  readonly status: number | null;
  readonly bytes: Buffer;
  readonly stdout: string;
  readonly stderr: string;
}

export interface Git {
  /** Leaves the exit status to the caller. */
  attempt(args: readonly string[], call: GitCall): Promise<GitResult>;
  /** The output without its last line end. A failure is a `MachineError`. */
  run(args: readonly string[], call: GitCall): Promise<string>;
}

const MOST_PROCESSES = 16;
const USER_VARIABLES = /^GIT_(SSH\w*|SSL_\w+|PROXY_\w+|ASKPASS|EXEC_PATH|CONFIG_(GLOBAL|SYSTEM|NOSYSTEM))$/;
const ALWAYS: GitConfig = [
  ['core.hooksPath', '/dev/null'],
  ['core.fsmonitor', 'false'],
];
const NO_USER_SETTINGS = { GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1', GIT_ATTR_NOSYSTEM: '1' };
const NO_USER_FILES: GitConfig = [['core.attributesFile', '/dev/null']];

function configOf(env: Env): GitConfig {
  return Array.from({ length: Number(env.GIT_CONFIG_COUNT) || 0 }, (_, index) => [
    env[`GIT_CONFIG_KEY_${index}`] ?? '',
    env[`GIT_CONFIG_VALUE_${index}`] ?? '',
  ]);
}

/** Settings travel in the environment, which other users cannot list. `GIT_DIR` and its kin never get through. */
function environmentOf(host: Env, call: GitCall): { env: Record<string, string>; config: GitConfig } {
  const config = [...(call.asUser ? configOf(host) : NO_USER_FILES), ...ALWAYS, ...(call.config ?? [])];
  const env = pickEnv(host, (name) => !name.startsWith('GIT_') || USER_VARIABLES.test(name));
  Object.assign(env, call.asUser ? {} : NO_USER_SETTINGS, call.env, {
    LC_ALL: 'C',
    GIT_TERMINAL_PROMPT: '0',
    GIT_NO_REPLACE_OBJECTS: '1',
    GIT_CONFIG_COUNT: String(config.length),
  });
  for (const [index, [key, value]] of config.entries()) {
    env[`GIT_CONFIG_KEY_${index}`] = key;
    env[`GIT_CONFIG_VALUE_${index}`] = value;
  }
  return { env, config };
}

async function spawnGit(host: Env, args: readonly string[], call: GitCall): Promise<GitResult> {
  call.signal.throwIfAborted();
  const { env, config } = environmentOf(host, call);
  let result: GitResult | undefined;
  const options: Partial<SimpleGitOptions> = {
    baseDir: call.cwd,
    abort: call.signal,
    allowEnvironment: Object.keys(env),
    allowConfig: config.map(([key]) => key),
    // By default the output is cut off 50 ms after the exit, which a busy machine can exceed.
    completion: { onClose: true, onExit: false },
    input: () => call.input,
    errors(error, { exitCode, stdOut, stdErr }) {
      const bytes = Buffer.concat(stdOut);
      result = { status: exitCode, bytes, stdout: bytes.toString(), stderr: Buffer.concat(stdErr).toString() };
      return call.signal.aborted || exitCode < 0 ? error : undefined;
    },
  };
  try {
    await simpleGit(options)
      .env(env)
      .raw([...args]);
  } catch (cause) {
    call.signal.throwIfAborted();
    const missing = /spawn git ENOENT/.test(messageOf(cause));
    const problem = missing ? 'git is not on the PATH.' : `git could not be started: ${messageOf(cause)}`;
    throw new MachineError(problem, { ...(missing && { remedy: 'Install git 2.38 or later.' }), cause });
  }
  return result as GitResult;
}

/** The lines of git's complaint that say something. */
export function complaintOf({ stderr, status }: GitResult): string {
  const lines = stderr.split(/[\r\n]+/).filter((line) => line.trim() && !/^(hint:|From | [*+t -] )/.test(line));
  return lines.slice(0, 4).join(' ').slice(0, 600) || `git ended with status ${status}.`;
}

export function createGit(host: Env): Git {
  const limit = pLimit(MOST_PROCESSES);
  // Each call listens to a signal of its own, since Node warns of more than ten listeners.
  const attempt: Git['attempt'] = (args, call) => {
    const signal = AbortSignal.any([call.signal]);
    // A helper of git's can outlive it and hold its output open, so an abort does not wait for the end.
    return limit(() => untilAborted(spawnGit(host, args, { ...call, signal }), signal));
  };
  return {
    attempt,
    async run(args, call) {
      const result = await attempt(args, call);
      if (result.status === 0) return result.stdout.replace(/\n$/, '');
      throw new MachineError(`git ${args[0]} failed in ${call.cwd}: ${complaintOf(result)}`);
    },
  };
}
