import { join } from 'node:path';
import type { RunResult } from '../../src/result/result.js';
import { cli } from './cli.js';
import { scratch } from './scratch.js';

/** Validates the projects through the command, and gives the result with its rows by name. */
export async function validate(
  projects: object[],
  options: { home?: string; env?: Record<string, string>; args?: string[]; file?: object } = {},
) {
  const dir = scratch({ 'community.yml': JSON.stringify({ projects, retries: 0, confirm: 0, ...options.file }) });
  const { stdout, stderr } = await cli(
    ['validate', '--config', join(dir, 'community.yml'), '--json', ...(options.args ?? [])],
    options,
  );
  if (!stdout) throw new Error(stderr);
  const run: RunResult = JSON.parse(stdout);
  const rows = Object.fromEntries(run.projects.map((project) => [project.name, project]));
  const troubles = [
    run.problem?.message,
    ...run.projects.map(({ summary, excerpt }) => summary && `${summary}\n${excerpt}`),
  ];
  return { ...run, rows, troubles: troubles.filter(Boolean).join('\n') };
}
