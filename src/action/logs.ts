import { randomBytes } from 'node:crypto';
import { copyFile, mkdir, open } from 'node:fs/promises';
import { basename, join } from 'node:path';
import * as core from '@actions/core';
import { oneLine } from '../report/escape.js';
import { rowName, rowWords } from '../report/wording.js';
import type { ProjectResult, RunResult } from '../result/result.js';
import { unlessMissing } from '../support/files.js';

const MOST_PRINTED = 1024 * 1024;

/** The runner finds commands even in the middle of a line, so only switching them off is safe. */
export function printInert(text: string): void {
  const key = randomBytes(16).toString('hex');
  core.info(`::stop-commands::${key}\n${text.trimEnd()}\n::${key}::`);
}

async function tailOf(file: string): Promise<string> {
  const handle = await open(file);
  try {
    const start = Math.max(0, (await handle.stat()).size - MOST_PRINTED);
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(MOST_PRINTED), 0, MOST_PRINTED, start);
    return (start > 0 ? '[The start is in the log file.]\n' : '') + buffer.toString('utf8', 0, bytesRead);
  } finally {
    await handle.close();
  }
}

async function collect(row: ProjectResult, logsDir: string): Promise<ProjectResult> {
  const tail = row.log === null ? undefined : await unlessMissing(tailOf(row.log));
  if (row.log === null || tail === undefined) return { ...row, log: null };
  const log = join(logsDir, basename(row.log));
  await copyFile(row.log, log);
  core.startGroup(oneLine(`${rowName(row)}: ${rowWords(row)}`));
  printInert(tail);
  core.endGroup();
  return { ...row, log };
}

/** Prints each project's log as a group, and copies it to where the workflow can upload it. */
export async function collectLogs(run: RunResult, logsDir: string): Promise<RunResult> {
  await mkdir(logsDir, { recursive: true });
  const projects: ProjectResult[] = [];
  for (const row of run.projects) projects.push(await collect(row, logsDir));
  return { ...run, projects };
}
