/** npm keeps a locked copy in spite of a new override, so those entries go. All others stay. */
import { basename, join } from 'node:path';
import semver from 'semver';
import { messageOf } from '../../support/errors.js';
import type { Exception, Installation } from './installation.js';
import { definitionFailure, manifestText } from './manifest.js';

interface Lock {
  readonly packages?: Record<string, { readonly version?: string } | null>;
  readonly dependencies?: Record<string, unknown>;
}

function committedLocks({
  workspace: { root, tool },
  edits,
}: Installation): { file: string; text: string; lock: Lock }[] {
  return tool.dialect.lockfiles.flatMap((name) => {
    const file = join(root.dir, name);
    const text = edits.originals.get(file)?.toString();
    try {
      return text === undefined ? [] : [{ file, text, lock: JSON.parse(text.replace(/^\uFEFF/, '')) ?? {} }];
    } catch (error) {
      throw definitionFailure(`${basename(file)} is not valid JSON: ${messageOf(error)}`);
    }
  });
}

export async function unlock(installation: Installation, names: readonly string[]): Promise<void> {
  for (const { file, text, lock } of committedLocks(installation)) {
    for (const name of names) {
      for (const path of Object.keys(lock.packages ?? {})) {
        if (`/${path}/`.includes(`/node_modules/${name}/`)) delete lock.packages?.[path];
      }
      delete lock.dependencies?.[name];
    }
    await installation.edits.write(file, manifestText(lock, text));
  }
}

/** The exceptions, each with the version that was locked for it. */
export function lockedExceptions(installation: Installation): Exception[] {
  const exceptions = [...installation.adjustments.exceptions.values()];
  if (exceptions.length === 0) return [];
  const locked = committedLocks(installation).flatMap(({ lock }) => Object.entries(lock.packages ?? {}));
  return exceptions.map((exception) => {
    const copies = locked.filter(([path]) => `/${path}`.endsWith(`/node_modules/${exception.key}`));
    const versions = copies.flatMap(([, entry]) => entry?.version ?? []);
    return { ...exception, spec: semver.maxSatisfying(versions, exception.spec) ?? exception.spec };
  });
}
