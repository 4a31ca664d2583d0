import { BuildFailure, machineCause } from '../failure.js';
import type { SessionContext } from '../system.js';

/** Handles the build's files with the build's own rights, so that no link among them leads out of a sandbox. */
export async function runScript(
  { shell, scratchDir }: SessionContext,
  title: string,
  lines: readonly string[],
  args: readonly string[],
): Promise<void> {
  const { exitCode, tail } = await shell.run('/bin/sh', ['-ec', lines.join('\n'), 'sh', ...args], { cwd: scratchDir });
  if (exitCode === 0) return;
  throw new BuildFailure({
    phase: 'compile',
    cause: machineCause(tail, exitCode) ?? 'tool',
    summary: `${title} failed with exit status ${exitCode}.`,
    excerpt: tail.join('\n'),
  });
}
