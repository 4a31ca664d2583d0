/** One item of `projects`. */

import { isAbsolute, resolve } from 'node:path';
import { checkProjectKeys } from '../dbuild/check.js';
import type { SystemKeys } from '../dbuild/model.js';
import type { Setting } from '../dbuild/setting.js';
import { refusalOf } from '../git/transport.js';
import type { JsonObject } from '../hocon/value.js';
import { InputError, type Position } from '../support/errors.js';
import { folderOf, isPath, splitFragment, transportOf, withoutCredentials } from '../support/git-uri.js';
import type { CommunityProject } from './community.js';
import { withPlainFlags } from './flags.js';
import { ENTRY_KEYS, LIMITS, NAME, OWN_KEYS, REPO } from './keys.js';
import { repositoryPath } from './references.js';
import { errorWithin, plain } from './values.js';

export interface Entry extends CommunityProject {
  readonly setting: Setting;
}

/** dbuild's addresses that are not git's. */
const NOT_GIT = /^(?:nil(?::|$)|test:|aether:|ivy:|svn(?:\+\w+)?:)/i;

/** A `uri` as a git address and a reference, or as a key that passes through. */
export function readUri(
  text: string,
  baseDir: string | undefined,
  at: Position,
): { uri: string | null; ref: string | null; keys: JsonObject } {
  if (NOT_GIT.test(text)) return { uri: null, ref: null, keys: { uri: text } };
  const { uri: written, ref = null } = splitFragment(
    text.replace(/^jgit:/, 'git:').replace(/^file:(?=\/[^/])/, 'file://'),
  );
  const refusal = refusalOf(written, true);
  if (refusal) throw new InputError(refusal.problem, { at, remedy: refusal.remedy });
  if (withoutCredentials(written) !== written) {
    throw new InputError('This uri holds a user name or password, which every report would show.', {
      at,
      remedy: 'Take it out, and give git a credential helper or set GITHUB_TOKEN.',
    });
  }
  if (!isPath(written) || isAbsolute(written)) return { uri: written, ref, keys: {} };
  if (baseDir !== undefined) return { uri: resolve(baseDir, written), ref, keys: {} };
  throw new InputError(`"${written}" is a relative path, but this file is not on the machine that builds.`, {
    at,
    remedy: 'Write a URL, or "repo: owner/repo".',
  });
}

function readRepo(setting: Setting): string {
  const repo = setting.text().replace(/\.git$/, '');
  if (REPO.test(repo)) return repo;
  const remedy = 'Write owner/repo. A URL or a path goes under "uri", and a branch under "ref".';
  throw setting.error(`is "${withoutCredentials(setting.text())}", which is not a repository on GitHub`, remedy);
}

/** An empty one must not read as absent: `ref: #12` would quietly build another branch. */
function readReference(setting: Setting): string {
  if (setting.value.kind !== 'null' && setting.text().trim() !== '') return setting.text().trim();
  throw setting.error('is empty', 'Name a reference. In YAML "#" starts a comment, so write "#12" in double quotes.');
}

function nameFrom(location: string): string {
  const path = transportOf(location) === 'local' ? folderOf(location) : location;
  const last = repositoryPath(path).replace(/^.*[/:]/s, '');
  return (
    last
      .replace(/[\s=,]+/g, '-')
      .replace(/^-+/, '')
      .slice(0, LIMITS.nameLength) || 'unnamed'
  );
}

function readName(setting: Setting): string {
  const name = setting.text();
  if (NAME.test(name) && name !== '.' && name.length <= LIMITS.nameLength && !/\p{Cc}/u.test(name)) return name;
  const remedy = `Use up to ${LIMITS.nameLength} characters without spaces, commas or "=", and no dash at the start.`;
  throw setting.error(`cannot be ${JSON.stringify(name.slice(0, 120))}`, remedy);
}

export function readEntry(setting: Setting, baseDir: string | undefined, systems: SystemKeys): Entry {
  const blank = {
    repo: null,
    uri: null,
    ref: null,
    branches: {},
    build: true,
    keys: {},
    parts: [],
    at: setting.at,
    setting,
  };
  if (setting.value.kind === 'null') throw setting.error('is empty', 'Write owner/repo after the dash.');
  if (setting.value.kind !== 'object') {
    const repo = readRepo(setting);
    return { ...blank, name: nameFrom(repo), repo };
  }
  const own = setting.object(ENTRY_KEYS);
  if (own.repo && own.uri) throw own.uri.error('stands beside "repo"', 'Keep one of the two.');
  const repo = own.repo ? readRepo(own.repo) : null;
  const address = own.uri && readUri(own.uri.text(), baseDir, own.uri.at);
  const location = repo ?? address?.uri;
  const name = own.name ? readName(own.name) : location && nameFrom(location);
  if (!name) throw setting.error('has no "repo", "uri" or "name"', 'Write "repo: owner/repo".');

  const ref = setting.entries().get('ref');
  if (ref && address?.ref) throw ref.error('stands beside a "#" in "uri"', 'Keep one of the two.');
  const passed = Object.entries(own).filter(([key]) => !(OWN_KEYS as readonly string[]).includes(key));
  const keys = { ...Object.fromEntries(passed.map(([key, value]) => [key, plain(value)])), ...address?.keys };
  const problem = checkProjectKeys(keys, systems);
  if (problem) throw errorWithin(setting, problem);
  const branches = [...(own.branches?.entries() ?? [])].map(([base, branch]) => [base, readReference(branch)]);
  return {
    ...blank,
    name,
    repo,
    uri: address?.uri ?? null,
    ref: ref ? readReference(ref) : (address?.ref ?? null),
    branches: Object.fromEntries(branches),
    build: own.build?.flag() ?? true,
    ...(own.needs && { needs: own.needs.texts() }),
    keys: withPlainFlags(keys, systems),
  };
}
