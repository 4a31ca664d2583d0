import { appendFileSync, existsSync, mkdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../support/errors.js';
import { folderOf, submoduleUri, transportOf } from '../support/git-uri.js';
import { clone } from './clone.js';
import { fetchCommit } from './fetch.js';
import type { HeldCommit } from './merge.js';
import { Mirror, type MirrorSettings } from './mirror.js';
import { readTree } from './tree.js';

interface Submodule {
  readonly name: string;
  readonly path: string;
  readonly url: string;
  readonly commit: string;
}

const DEEPEST_SUBMODULE = 8;

const quoted = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`;

/** As in git, a link that `.gitmodules` does not describe, or marks `update = none`, stays an empty folder. */
async function submodulesOf(held: HeldCommit, signal: AbortSignal): Promise<Submodule[]> {
  const { files } = await readTree(held, signal);
  const commits = new Map(files.filter(({ kind }) => kind === 'submodule').map(({ path, id }) => [path, id]));
  const described = files.find(({ path }) => path === '.gitmodules');
  if (!described || commits.size === 0) return [];
  const listing = await held.mirror.run(['config', '--no-includes', '-z', '--list', '--blob', described.id], signal);
  const sections = new Map<string, Record<string, string>>();
  for (const [, name = '', key = '', value = ''] of listing.matchAll(/(?<=^|\0)submodule\.(.+)\.(\w+)\n([^\0]*)/g)) {
    sections.set(name, { ...sections.get(name), [key]: value });
  }
  return [...sections].flatMap(([name, { path = '', url, update }]) => {
    const commit = commits.get(path);
    commits.delete(path);
    return commit && url && update !== 'none' ? [{ name, path, url, commit }] : [];
  });
}

/** Only a local repository may have a local submodule. A working copy's own comes first: it may be unpushed. */
async function mirrorOf({ path, url }: Submodule, parent: Mirror, settings: MirrorSettings): Promise<Mirror> {
  const local = transportOf(parent.uri) === 'local';
  const inPlace = local ? join(folderOf(parent.uri), path) : undefined;
  const uri = inPlace && existsSync(join(inPlace, '.git')) ? inPlace : submoduleUri(url, parent.uri);
  if (local || transportOf(uri) !== 'local') return new Mirror(uri, settings);
  throw new InputError(`The submodule "${path}" of ${parent.uri} is a path on the machine that builds.`, {
    remedy: 'Give it an https:// or a relative address in .gitmodules.',
  });
}

export async function checkOut(
  held: HeldCommit,
  dir: string,
  settings: MirrorSettings,
  signal: AbortSignal,
  depth = 0,
): Promise<void> {
  const { mirror } = held;
  mkdirSync(dir, { recursive: true });
  const cwd = realpathSync.native(dir);
  const configure = (section: string, ...lines: string[]): void =>
    appendFileSync(join(cwd, '.git', 'config'), `[${section}]\n${lines.map((line) => `\t${line}\n`).join('')}`);

  await clone(settings.git, held, cwd, signal);
  configure('remote "origin"', `url = ${quoted(mirror.uri)}`, 'fetch = +refs/heads/*:refs/remotes/origin/*');

  const submodules = existsSync(join(cwd, '.gitmodules')) ? await submodulesOf(held, signal) : [];
  for (const submodule of submodules) {
    const target = join(cwd, submodule.path);
    if (depth === DEEPEST_SUBMODULE || realpathSync.native(target) !== target) {
      const problem = `The submodule "${submodule.path}" of ${mirror.uri} is behind a link or nested too deeply.`;
      throw new InputError(problem, { remedy: `Use plain folders and at most ${DEEPEST_SUBMODULE} levels.` });
    }
    const inner = await mirrorOf(submodule, mirror, settings);
    // The code under test chose this address. That the mirror has it does not show that this run may read it.
    await inner.listRemote(signal);
    await fetchCommit(inner, submodule.commit, signal);
    await checkOut({ mirror: inner, commit: submodule.commit }, target, settings, signal, depth + 1);
    configure(`submodule ${quoted(submodule.name)}`, `url = ${quoted(inner.uri)}`, 'active = true');
  }
}
