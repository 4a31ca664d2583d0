/** Which build system a commit needs, from the names of its files. */
import { checkProjectKeys } from '../dbuild/check.js';
import type { SystemKeys } from '../dbuild/model.js';
import type { Source, Sources } from '../git/sources.js';
import { folderIn, pathsUnder } from '../git/tree.js';
import { InputError } from '../support/errors.js';
import type { CommunityProject } from './community.js';
import { objectOr } from './values.js';

export interface Detector {
  readonly mirrors: Sources;
  readonly systems: SystemKeys;
  readonly detectSystem: (paths: readonly string[]) => string | undefined;
}

function directoryOf({ keys }: CommunityProject): string {
  return folderIn(String(objectOr(keys.extra).directory ?? ''));
}

export async function detect(
  project: CommunityProject,
  source: Source,
  { mirrors, detectSystem }: Detector,
  signal: AbortSignal,
): Promise<string | undefined> {
  if (project.keys.system) return String(project.keys.system);
  return detectSystem(pathsUnder(await mirrors.tree(source, signal), directoryOf(project)));
}

/** Also checks `extra`, which until now could hold the keys of any system. */
export function requireSystem(
  project: CommunityProject,
  system: string | undefined,
  source: Source,
  systems: SystemKeys,
): string {
  const { at, keys } = project;
  if (system === undefined) {
    const where = `${directoryOf(project) || 'the top folder'} of ${source.uri} at ${source.commit.slice(0, 7)}`;
    throw new InputError(`No known build tool was found in ${where}.`, {
      at,
      remedy: `Give "system" (known: ${Object.keys(systems).join(', ')}), "extra.directory", or "build: false".`,
    });
  }
  const wrong = checkProjectKeys({ ...keys, system }, systems);
  if (!wrong) return system;
  throw new InputError(`It is built with ${system}, where ${wrong.problem.replace(/^project\./, '')}`, {
    at,
    remedy: wrong.remedy,
  });
}
