/** What earlier runs saw of each project. It lies in the cache: losing it costs builds, and never a verdict. */
import type { Cache } from '../engine/cache/cache.js';
import type { PinnedBuild } from '../engine/executor.js';
import type { Reports } from '../engine/report.js';
import { digestOf } from '../support/hash.js';
import type { Known } from '../verdict/evidence.js';

function commitKey({ name, uri, extra, meta, parts }: PinnedBuild): string {
  return digestOf(['known', name, uri, extra, meta.scala, parts.map((part) => part.uri)]);
}

function branchKey({ name, source, meta }: PinnedBuild): string {
  return digestOf(['last good', name, source?.uri, meta.ref]);
}

function failuresKey(scope: string): string {
  return digestOf(['failed lately', scope]);
}

export class History {
  private readonly entries = new Map<string, Promise<unknown>>();

  constructor(
    private readonly cache: Cache,
    private readonly signal: AbortSignal,
  ) {}

  known(project: PinnedBuild): Promise<Known | undefined> {
    return this.read(commitKey(project));
  }

  note(project: PinnedBuild, known: Known | undefined): Promise<void> {
    return this.write(commitKey(project), known);
  }

  /** The commit of this reference that passed last. */
  lastGood(project: PinnedBuild): Promise<string | undefined> {
    return this.read(branchKey(project));
  }

  async notePass(project: PinnedBuild): Promise<void> {
    if (project.meta.why !== 'last-good') await this.write(branchKey(project), project.source?.commit);
  }

  /** The projects that failed when a push of this scope last got as far as them. */
  async failedLately(scope: string): Promise<readonly string[]> {
    return (await this.read<string[]>(failuresKey(scope))) ?? [];
  }

  async noteFailures(scope: string, reports: Reports): Promise<void> {
    const before = await this.failedLately(scope);
    const failed = [...reports].flatMap(([name, { status }]) =>
      status === 'failed' || (status !== 'passed' && before.includes(name)) ? [name] : [],
    );
    if (before.length + failed.length > 0) await this.write(failuresKey(scope), failed);
  }

  private read<T>(key: string): Promise<T | undefined> {
    const { cache, signal } = this;
    const entry = this.entries.get(key) ?? cache.read(key, { signal }).catch(() => undefined);
    this.entries.set(key, entry);
    return entry as Promise<T | undefined>;
  }

  private async write(key: string, value: unknown): Promise<void> {
    if (value === undefined || JSON.stringify(value) === JSON.stringify(await this.read(key))) return;
    this.entries.set(key, Promise.resolve(value));
    await this.cache.write(key, value, { signal: this.signal }).catch(() => undefined);
  }
}
