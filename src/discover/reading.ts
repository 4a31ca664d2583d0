/** Reads repositories, several at once, and each only once a push. */
import pLimit from 'p-limit';
import type { Api, Progress } from './api.js';
import { Blobs } from './blobs.js';
import { type Build, buildsOf, READERS } from './builds.js';
import { type Edge, isSure } from './edges.js';
import type { Memory } from './memory.js';
import type { Repository } from './repositories.js';
import { Snapshot, type Unread } from './snapshot.js';

export interface Reading {
  readonly builds: readonly Build[];
  readonly unread: readonly Unread[];
  readonly empty: boolean;
}

/** Enough to fill a query with their files. */
const OPEN_AT_ONCE = 40;
const MOST_SOURCES = { inBulk: 400, singly: 10 };

export class Reader {
  /** By name. It holds what was finished also after a stop. */
  readonly readings = new Map<string, Reading>();
  private readonly blobs: Blobs;

  constructor(
    private readonly api: Api,
    private readonly memory: Memory,
    private readonly progress: Progress,
  ) {
    this.blobs = new Blobs(api);
  }

  async read(repository: Repository): Promise<Reading> {
    const reading =
      this.readings.get(repository.name) ??
      (await this.memory.recall<Reading>(repository, 'builds', async () => {
        const snapshot = await this.snapshotOf(repository);
        const builds = await buildsOf(repository.name, snapshot, this.api);
        const { unread, unlucky, paths } = snapshot;
        return { answer: { builds, unread, empty: paths.length + unread.length === 0 }, lasting: !unlucky };
      }));
    this.readings.set(repository.name, reading);
    return reading;
  }

  readAll(repositories: readonly Repository[]): Promise<void> {
    return this.each('Reading repositories', repositories, (repository) => this.read(repository));
  }

  /** Asks the sources about the edges that a manifest alone does not settle. An edge is in doubt until they answer. */
  checkAll(edges: readonly Edge[], repositories: readonly Repository[]): Promise<void> {
    const open = edges.filter(({ from, evidence }) => READERS[from.system]?.reader.check && evidence.some(isSure));
    const claimed = new Map(open.map((edge) => [edge, edge.evidence]));
    for (const edge of open)
      edge.evidence = edge.evidence.map((one) => ({ ...one, doubt: 'its sources were not read' }));
    const involved = repositories.filter(({ name }) => open.some(({ from }) => from.repo === name));
    return this.each('Looking for imports', involved, async (repository) => {
      let snapshot: Snapshot | undefined;
      for (const edge of open.filter(({ from }) => from.repo === repository.name)) {
        const { folder, system } = edge.from;
        const evidence = [...(claimed.get(edge) ?? [])];
        for (const [at, one] of evidence.entries()) {
          if (!isSure(one)) continue;
          const most = this.blobs.inBulk ? MOST_SOURCES.inBulk : MOST_SOURCES.singly;
          const { doubt } = await this.memory.recall(repository, [folder, one.need, most], async () => {
            snapshot ??= await this.snapshotOf(repository);
            const found = await READERS[system]?.reader.check?.(snapshot.within(folder), one.need, most);
            const isPartial = found !== undefined && snapshot.unread.length > 0;
            return {
              answer: { doubt: isPartial ? 'not all of its sources could be read' : found },
              lasting: !snapshot.unlucky,
            };
          });
          evidence[at] = { ...one, doubt };
          if (!doubt) break;
        }
        edge.evidence = evidence;
      }
    });
  }

  private snapshotOf(repository: Repository): Promise<Snapshot> {
    return new Snapshot(this.api, this.blobs, repository).load();
  }

  /** Lets all work end before it fails, so that none is lost. */
  private async each(
    doing: string,
    all: readonly Repository[],
    work: (one: Repository) => Promise<unknown>,
  ): Promise<void> {
    const limit = pLimit(OPEN_AT_ONCE);
    let done = 0;
    const outcomes = await Promise.allSettled(
      all.map((one) => limit(() => work(one).then(() => this.progress.count(doing, ++done, all.length)))),
    );
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }
}
