import { createHash } from 'node:crypto';
import { MachineError } from '../support/errors.js';
import type { HeldCommit } from './merge.js';
import { complaintOf } from './run.js';
import type { SourceFile, SourceTree } from './sources.js';

const KINDS: Readonly<Record<string, SourceFile['kind']>> = { '120000': 'link', '160000': 'submodule' };

/** The id is the digest of the listing, which saves asking git for its own. */
export async function readTree({ mirror, commit }: HeldCommit, signal: AbortSignal): Promise<SourceTree> {
  const result = await mirror.attempt(['ls-tree', '-r', '-z', commit], signal);
  if (result.status !== 0) {
    const remedy = `Delete the mirror ${mirror.dir}; it is fetched again.`;
    throw new MachineError(`Could not read ${commit} of ${mirror.uri}: ${complaintOf(result)}`, { remedy });
  }
  const entries = result.stdout.matchAll(/(\d+) \w+ (\w+)\t([^\0]+)\0/g);
  return {
    id: createHash('sha256').update(result.bytes).digest('hex'),
    files: Array.from(entries, ([, mode = '', id = '', path = '']) => ({ path, id, kind: KINDS[mode] ?? 'file' })),
  };
}
