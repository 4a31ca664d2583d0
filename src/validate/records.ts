/** What is remembered of a uuid: enough to recreate its projects, and to know which of them fail. */
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Reports } from '../engine/report.js';
import { InputError } from '../support/errors.js';
import { unlessMissing, writeFileAtomically } from '../support/files.js';

export interface BuildRecord {
  readonly format: typeof RECORD_FORMAT;
  /** The dbuild file, pinned and standing alone. */
  readonly file: string;
  readonly scope: string;
  /** Whether the last run deployed, which changes its versions. */
  readonly deployed: boolean;
  readonly failed: readonly string[];
}

const RECORD_FORMAT = 1;

export function recordsDir(home: string): string {
  return join(home, 'builds');
}

function recordFile(home: string, uuid: string): string {
  return join(recordsDir(home), `${uuid}.json`);
}

export async function readRecord(home: string, uuid: string): Promise<BuildRecord | undefined> {
  const file = recordFile(home, uuid);
  const text = await unlessMissing(readFile(file, 'utf8'));
  if (text === undefined) return undefined;
  let record: BuildRecord | null = null;
  try {
    record = JSON.parse(text);
  } catch {
    // Reported below.
  }
  if (record?.format === RECORD_FORMAT) return record;
  throw new InputError('This build record is damaged, or from a newer release.', {
    at: { file },
    remedy: 'Upgrade dbuild-validator, or use the run’s dbuild file in place of its uuid.',
  });
}

/** A run of some of the projects leaves what is known of the others. */
export async function writeRecord(
  home: string,
  uuid: string,
  fields: Omit<BuildRecord, 'format' | 'failed'>,
  reports: Reports,
): Promise<void> {
  const failed = new Set((await readRecord(home, uuid).catch(() => undefined))?.failed);
  for (const [name, { status, tested }] of reports) {
    if (status === 'failed') failed.add(name);
    else if (status === 'passed' && tested) failed.delete(name);
  }
  const record: BuildRecord = { format: RECORD_FORMAT, ...fields, failed: [...failed] };
  await writeFileAtomically(recordFile(home, uuid), JSON.stringify(record));
}
