import { afterEach, beforeEach } from 'vitest';
import { discoverProjects } from '../../src/cli/init/discover.js';
import { READERS } from '../../src/discover/builds.js';
import { hostFiles, type Traits } from '../support/github/discovery.js';
import { type LocalGitHub, startGitHub } from '../support/github/index.js';
import { type Files, scratch } from '../support/scratch.js';

export function manifests(files: Record<string, string>) {
  const unread: string[] = [];
  const report = (path: string, why: string) => void unread.push(`${path}: ${why}`);
  return { unread, files: { paths: Object.keys(files), read: async (path: string) => files[path], unread: report } };
}

/** What a reader makes of these files, as sorted ids. A need that is sure anywhere is not among the doubtful. */
export async function declared(system: string, texts: Record<string, string>) {
  const { files, unread } = manifests(texts);
  const all = await READERS[system]!.reader.read(files);
  const ids = (items: readonly { id: string }[]) => [...new Set(items.map(({ id }) => id))].sort();
  const sure = ids(all.needs.filter(({ doubt }) => !doubt));
  return {
    ...{ all, unread, sure },
    doubtful: ids(all.needs).filter((id) => !sure.includes(id)),
    published: ids(all.modules.filter(({ withheld, doubt }) => !withheld && !doubt)),
    perhaps: ids(all.modules.filter(({ withheld, doubt }) => !withheld && doubt)),
    withheld: ids(all.modules.filter(({ withheld }) => withheld)),
  };
}

export function packageJson(name: string, needs: string[] = [], more: object = {}) {
  const dependencies = Object.fromEntries(needs.map((need) => [need, '^1.0.0']));
  return JSON.stringify({ name, version: '1.0.0', dependencies, ...more });
}

export const npm = (...args: Parameters<typeof packageJson>) => ({ 'package.json': packageJson(...args) });

export function pom(id: string, body = '') {
  const [group, artifact] = id.split(':');
  return `<project>${group ? `<groupId>${group}</groupId>` : ''}<artifactId>${artifact}</artifactId>${body}</project>`;
}

export function coordinates(tag: string, id: string, more = '') {
  const [group, artifact] = id.split(':');
  return `<${tag}><groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>1.0</version>${more}</${tag}>`;
}

export const dependencies = (...ids: string[]) =>
  `<dependencies>${ids.map((id) => coordinates('dependency', id)).join('')}</dependencies>`;

export const modules = (...names: string[]) =>
  `<modules>${names.map((one) => `<module>${one}</module>`).join('')}</modules>`;

interface SearchOptions {
  repo?: string;
  siblings?: string[];
  owners?: string[];
  files?: Files;
  env?: Record<string, string>;
  signal?: AbortSignal;
  isTTY?: boolean;
}

/** A fresh GitHub and home for each test. */
export function useGitHub() {
  const world = {
    github: undefined as unknown as LocalGitHub,
    home: '',
    host: (name: string, files: Record<string, string | Buffer>, traits?: Traits) =>
      hostFiles(world.github, name, files, traits),
    count: (route: RegExp) => world.github.calls.filter((call) => route.test(call.route)).length,
    async search({ repo = 'acme/core', siblings = [], owners = [], files, env, signal, isTTY }: SearchOptions = {}) {
      const seen = { stdout: '', stderr: '', projects: '', samples: [], error: undefined as any };
      const output = (name: 'stdout' | 'stderr') => ({ isTTY, write: (text: string) => (seen[name] += text) });
      const cwd = scratch(files);
      const io = {
        ...{ cwd, stdout: output('stdout'), stderr: output('stderr'), signal: signal ?? new AbortController().signal },
        env: { ...world.github.env(), DBUILD_VALIDATOR_HOME: world.home, ...env },
      };
      await discoverProjects(cwd, [repo, ...siblings], owners, io).then(
        (found) => Object.assign(seen, found),
        (error) => Object.assign(seen, { error }),
      );
      return seen;
    },
  };
  beforeEach(async () => void Object.assign(world, { github: await startGitHub(), home: scratch() }));
  afterEach(() => world.github.close());
  return world;
}
