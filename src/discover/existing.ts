/** The community file that is there already. */
import { posix } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { CommunityProject } from '../community/community.js';
import { membersOf } from '../community/members.js';
import { loadCommunity } from '../community/read.js';
import { AS_RELEASED } from '../community/sections.js';
import { localSource } from '../community/source.js';
import { objectOr } from '../community/values.js';
import { exists } from '../support/files.js';
import { SYSTEM_KEYS } from '../systems/index.js';
import type { Existing, Listed } from './entries.js';

function listedFrom(repo: string, { name, needs = [], ref, branches, build, keys }: CommunityProject): Listed {
  const { system, extra, ...others } = keys;
  const { directory = '', ...settings } = objectOr(extra);
  return {
    ...{ repo, name, needs, system: system === undefined ? undefined : String(system) },
    folder: posix.join('.', String(directory), '/').replace(/^\.\/$/, ''),
    customised: ref !== null || !build || Object.keys({ ...branches, ...others, ...settings }).length > 0,
  };
}

/** `undefined` if there is none. It throws if the file is not valid, or extends one on GitHub. */
export async function readExisting(file: string, serverUrl: string): Promise<Existing | undefined> {
  const community =
    (await exists(file)) && (await loadCommunity(localSource(file), { systems: SYSTEM_KEYS, confined: false }));
  if (!community) return undefined;
  const { projects, sections, engine, scala } = community;
  return {
    projects: membersOf(community, serverUrl).flatMap(({ repo, project }) => (repo ? listedFrom(repo, project) : [])),
    names: projects.map(({ name }) => name),
    customised:
      engine === 'dbuild' || scala.length > 0 || sections.some(({ keys }) => !isDeepStrictEqual(keys, AS_RELEASED)),
  };
}
