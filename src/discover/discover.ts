/** Finds the repositories that depend on one, directly or not. */
import { type GitHubSettings, repoParams } from '../github/client.js';
import { InputError } from '../support/errors.js';
import { listed, sameName } from '../support/words.js';
import { Api, type Progress, Stopped } from './api.js';
import { type Build, isMain, READERS } from './builds.js';
import { type Family, familyOf } from './members.js';
import { Memory } from './memory.js';
import { Reader } from './reading.js';
import { type Repository, repositoriesOf, repositoryNamed } from './repositories.js';
import type { Unread } from './snapshot.js';

/** A project that the user has chosen. */
export interface Given {
  readonly repo: string;
  /** As in `Build`. */
  readonly folder: string;
  readonly system?: string;
}

export interface Search {
  readonly repo: string;
  /** Besides its own. */
  readonly owners: readonly string[];
  readonly given: readonly Given[];
  readonly settings: GitHubSettings;
  readonly memoryDir: string;
  readonly progress: Progress;
  readonly signal: AbortSignal;
}

export interface Discovery extends Family {
  readonly self: Repository;
  /** The build of each given project that has one. */
  readonly given: ReadonlyMap<Given, Build>;
  /** The private ones among the members and the given. */
  readonly private: readonly string[];
  readonly unread: readonly Unread[];
  readonly counts: Readonly<Record<'candidates' | 'read' | 'fork' | 'archived' | 'empty' | 'requests', number>>;
  /** Why it is incomplete. */
  readonly stopped?: Stopped;
  /** Whether another search takes up what this one has read. */
  readonly resumable: boolean;
}

const distinct = <T>(items: readonly T[], nameOf: (item: T) => string): T[] => [
  ...new Map(items.map((item) => [nameOf(item).toLowerCase(), item])).values(),
];

async function ownBuilds(self: Repository, reader: Reader): Promise<readonly Build[]> {
  const { builds, unread } = await reader.read(self);
  if (builds.some(({ modules }) => modules.length > 0)) return builds;
  const reasons = unread.map(({ file, why }) => `\n${file ? `${file}: ` : ''}${why}`).join('');
  throw new InputError(`No module was found on the branch ${self.branch} of ${self.name} on GitHub.${reasons}`, {
    remedy: `Push a build that names what it publishes (${listed(Object.keys(READERS))}), or name the siblings yourself: init owner/repo …`,
  });
}

export async function discover(search: Search): Promise<Discovery> {
  const { settings, progress } = search;
  const api = new Api(settings, progress, search.signal);
  const memory = await new Memory(search.memoryDir, settings.apiUrl).open();
  const reader = new Reader(api, memory, progress);
  const self = await repositoryNamed(api, search.repo);
  if (!self) {
    const remedy = 'Push it, give --repo owner/repo, or set GITHUB_TOKEN to a token that may read it.';
    throw new InputError(`GitHub shows no repository ${search.repo}.`, { remedy });
  }
  const own = await ownBuilds(self, reader);

  const found: Repository[] = [];
  for (const owner of distinct([repoParams(self.name).owner, ...search.owners], String)) {
    const repositories = await repositoriesOf(api, owner);
    progress.say(`Repositories of ${owner}: ${repositories.length}`);
    found.push(...repositories);
  }
  const named = new Map<string, Repository | undefined>([[search.repo, self]]);
  for (const { repo } of search.given.filter((one) => !sameName(one.repo, search.repo))) {
    named.set(repo, found.find(({ name }) => sameName(name, repo)) ?? (await repositoryNamed(api, repo)));
  }
  const chosen = [...named.values()].filter((one) => one !== undefined);
  const others = found.filter(({ name }) => !chosen.some((one) => one.name === name));
  const candidates = distinct([...chosen, ...others.filter(({ skipped }) => !skipped)], ({ name }) => name);

  let stopped: Stopped | undefined;
  const noteStop = (error: unknown): void => {
    if (!(error instanceof Stopped)) throw error;
    stopped = error;
  };
  await reader.readAll(candidates).catch(noteStop);
  const readings = candidates.flatMap(({ name }) => reader.readings.get(name) ?? []);
  const builds = readings.flatMap((reading) => reading.builds);
  const given = new Map(
    search.given.flatMap((one) => {
      const repo = (named.get(one.repo) ?? (sameName(one.repo, search.repo) ? self : undefined))?.name;
      const isIt = (build: Build): boolean =>
        build.repo === repo &&
        build.folder === one.folder &&
        (one.system ? build.system === one.system : build.detected);
      const build = builds.find(isIt);
      return build ? [[one, build] as const] : [];
    }),
  );
  const isPrivate = (repo: string): boolean => candidates.some((one) => one.name === repo && one.private);
  const first = own.some(isMain) ? own.filter(isMain) : own.filter(({ modules }) => modules.length > 0).slice(0, 1);
  const family = familyOf(builds, {
    ...{ own, given: [...new Set([...first, ...given.values()])] },
    isSecret: (repo) => !self.private && isPrivate(repo),
  });
  await reader.checkAll(family.edges, candidates).catch(noteStop);

  const unseen = [...named].flatMap(([repo, one]) => (one ? [] : { repo, why: 'GitHub shows no such repository.' }));
  const skipped = (why: Repository['skipped']): number => others.filter((one) => one.skipped === why).length;
  const inFile = new Set([...family.members.map(({ repo }) => repo), ...chosen.map(({ name }) => name)]);
  return {
    ...{ ...family, self, given, stopped, resumable: memory.works, private: [...inFile].filter(isPrivate) },
    unread: [...unseen, ...readings.flatMap(({ unread }) => unread)],
    counts: {
      ...{ candidates: candidates.length, read: readings.length, requests: api.requests },
      ...{ fork: skipped('fork'), archived: skipped('archived'), empty: readings.filter(({ empty }) => empty).length },
    },
  };
}
