import { digestOf } from '../../support/hash.js';
import type { Cache, CacheAccess } from '../cache/cache.js';
import type { Task } from '../executor.js';
import type { Identity } from './identity.js';

/**
 * One task's entry in the cache. A result from a reused working folder is kept for its scope alone, since an earlier
 * push may have left anything there.
 */
export class Entries<T> {
  private readonly scopedKey: string;
  /** A build may hand on the artifacts of the entry that it read. */
  private readScoped = false;

  constructor(
    private readonly cache: Cache,
    private readonly key: string,
    private readonly task: Task,
    private readonly identity: Identity,
    private readonly access: CacheAccess,
  ) {
    this.scopedKey = digestOf([key, task.scope]);
  }

  /** An entry that holds for the project's sources and tools, whatever its upstream's files hold. */
  lasting<Fact>(topic: unknown): Entries<Fact> {
    const { cache, task, identity, access } = this;
    const key = digestOf([topic, identity.settings, identity.sources, task.resolvers]);
    return new Entries(cache, key, task, identity, access);
  }

  /** The scope's own entry hides the common one, which it may have contradicted. */
  async read(): Promise<T | undefined> {
    if (!this.task.useCache || !this.identity.repeatable) return undefined;
    const own = await this.cache.read<T>(this.scopedKey, this.access);
    this.readScoped ||= own !== undefined;
    return own ?? this.cache.read(this.key, this.access);
  }

  /** A run without the cache corrects both entries, so that an older pass does not outlive it. */
  async write(entry: T, clean: boolean): Promise<void> {
    if (!this.identity.repeatable) return;
    const forEveryone = clean && !this.readScoped;
    if (forEveryone) await this.cache.write(this.key, entry, this.access);
    if (!forEveryone || !this.task.useCache) await this.cache.write(this.scopedKey, entry, this.access);
  }
}
