import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { buildEnvironment } from '../../src/engine/process/environment.js';
import { SupervisedShell } from '../../src/engine/process/shell.js';
import { cli } from '../support/cli.js';
import { npmApp } from '../support/npm-family.js';
import { makeRepo } from '../support/repos.js';
import { scratch } from '../support/scratch.js';

const PATIENCE = { timeout: 120_000, interval: 50 };
const cwd = scratch();

function open(signal = new AbortController().signal) {
  const chunks: Uint8Array[] = [];
  const shell = new SupervisedShell({
    env: { PATH: process.env.PATH },
    signal,
    output: (chunk) => void chunks.push(chunk),
  });
  return { shell, log: () => Buffer.concat(chunks).toString() };
}

function isAlive(pid: number) {
  try {
    process.kill(pid, 0);
    return !existsSync('/proc') || !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** JavaScript that starts a child and a daemon, writes all three process ids to `file`, and never ends. */
const family = (file: string) => `
  const { spawn } = require('child_process');
  const pids = [false, process.platform === 'linux'].map((detached) => spawn('sleep', ['600'], { detached, stdio: 'inherit' }).pid);
  require('fs').writeFileSync(${JSON.stringify(file)}, JSON.stringify([process.pid, ...pids]));
  setInterval(() => {}, 1000);`;
const pidsIn = (file: string) => vi.waitFor(() => JSON.parse(readFileSync(file, 'utf8')) as number[], PATIENCE);
const allDead = (pids: number[]) => vi.waitFor(() => expect(pids.filter(isAlive)).toEqual([]), PATIENCE);

describe('a supervised process', () => {
  it('gets its arguments as text, no input, and gives lines without colours', async () => {
    const { shell, log } = open();
    const script = 'cat; printf "\\033[31m%s\\033[0m\\r\\n" "$1"; head -c 100000 /dev/zero | tr "\\0" x; exit 3';
    const lines: string[] = [];
    const exit = await shell.run('sh', ['-c', script, 'sh', '$(id) `x` é'], {
      cwd,
      onLine: (line) => lines.push(line),
    });
    expect([exit.exitCode, lines[0], lines[1].length, exit.tail]).toEqual([3, '$(id) `x` é', 16 * 1024, lines]);
    expect(log()).toContain('\u001b[31m');
  });

  it('keeps captured output out of the log', async () => {
    const { shell, log } = open();
    const { stdout } = await shell.run('sh', ['-c', 'echo out; echo err >&2'], { cwd, capture: true });
    expect([stdout, log()]).toEqual(['out\n', 'err\n']);
  });

  it('says which program is missing', async () => {
    await expect(open().shell.run('no-such-tool', [], { cwd })).rejects.toThrow('Could not start no-such-tool');
  });

  it('dies with its whole tree when the signal fires', async () => {
    const [stop, file] = [new AbortController(), join(scratch(), 'pids')];
    const running = open(stop.signal).shell.run(process.execPath, ['-e', family(file)], { cwd });
    const pids = await pidsIn(file);
    stop.abort(new Error('Enough.'));
    await expect(running).rejects.toThrow('Enough.');
    await allDead(pids);
  });

  it('ends although its daemon holds the output open', async () => {
    const file = join(scratch(), 'pids');
    const { exitCode } = await open().shell.run(process.execPath, ['-e', `${family(file)} process.exit(0);`], { cwd });
    expect(exitCode).toBe(0);
    await allDead(await pidsIn(file));
  });
});

it.each([
  ['SIGINT', 3],
  ['SIGKILL', undefined],
] as const)('the command leaves no process behind on %s', async (signal, exitCode) => {
  const file = join(scratch(), 'pids');
  const { dir } = makeRepo(npmApp('app', { build: family(file) }));
  const command = cli(['validate', '--config', 'c.yml', '--json'], {
    cwd: scratch({ 'c.yml': `projects: [{name: app, uri: ${dir}}]` }),
  });
  const pids = await pidsIn(file);
  command.kill(signal);
  const ended = await command;
  expect(ended.exitCode).toBe(exitCode);
  if (exitCode) expect(JSON.parse(ended.stdout).result).toBe('cancelled');
  await allDead(pids);
});

it('a build’s environment holds only what is allowed', () => {
  const secrets = {
    GITHUB_TOKEN: 's',
    AWS_SECRET_ACCESS_KEY: 's',
    REDIS_URL: 's',
    SSH_AUTH_SOCK: 's',
    PRIVATE_KEY: 's',
  };
  const allowed = { PATH: '/bin', https_proxy: 'p', SSL_CERT_FILE: 'c', MODE: 'm' };
  const env = { ...secrets, ...allowed, HOME: '/real', DBUILD_VALIDATOR_PASS_ENV: 'MODE, OTHER' };
  const own = { HOME: '/own', TMPDIR: '/temp', CI: 'true', LANG: 'C.UTF-8' };
  expect(buildEnvironment(env, { homeDir: '/own', tempDir: '/temp' })).toEqual({ ...allowed, ...own });
});
