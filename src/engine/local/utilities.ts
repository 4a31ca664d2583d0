import { spawn } from 'node:child_process';

/**
 * For work on whole folders, which takes Node many times as long. Says whether it succeeded without a word.
 * It can run once for each build, where execa's streams would cost as much as the process.
 */
export function runsSilently(command: 'rm' | 'find', args: readonly string[]): Promise<boolean> {
  return new Promise<boolean>((resolve) => {
    const child = spawn(command, args, {
      cwd: '/',
      env: { PATH: '/usr/bin:/bin' },
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    child.stdout?.on('data', () => resolve(false));
    child.on('error', () => resolve(false)).on('close', (status) => resolve(status === 0));
  }).catch(() => false);
}
