import { randomBytes } from 'node:crypto';
import { join } from 'node:path';

/** What one run leaves: its result, its dbuild file, and a log for each project. */
export interface RunFolder {
  readonly dir: string;
  readonly resultFile: string;
  readonly dbuildFile: string;
  readonly logsDir: string;
  logOf(projectId: string): string;
}

/** Unguessable, since the App serves a run's page under it. */
export function newRunId(): string {
  return randomBytes(16).toString('hex');
}

export function runsDir(home: string): string {
  return join(home, 'runs');
}

export function runFolder(home: string, runId: string): RunFolder {
  const dir = join(runsDir(home), encodeURIComponent(runId).replaceAll('.', '%2E'));
  const logsDir = join(dir, 'logs');
  return {
    dir,
    resultFile: join(dir, 'result.json'),
    dbuildFile: join(dir, 'build.dbuild'),
    logsDir,
    logOf: (projectId) => join(logsDir, `${encodeURIComponent(projectId)}.log`),
  };
}
