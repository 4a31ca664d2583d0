/**
 * Which waiting builds are likely to miss the cache, so that starting their tools early is worth the processor time.
 * A wrong guess, either way, costs time and nothing else.
 */
import type { Cache } from '../cache/cache.js';
import type { BuildTask, Expectation, Task } from '../executor.js';
import { type Identity, mainKey } from './identity.js';

/** A tool takes about as long to start as its upstream to publish. Further down, it would only hold memory. */
const LEVELS_AHEAD = 2;

interface Waiting {
  readonly own: string;
  /** Called at most once. */
  onLikely?: () => void;
}

function nameIn({ scope }: Pick<Task, 'scope'>, name: string): string {
  return `${scope}\n${name}`;
}

export class Forecast {
  private readonly waitingFor = new Map<string, Set<Waiting>>();
  /** The projects that are being built, and whose artifacts will probably be new. */
  private readonly renewing = new Set<string>();

  constructor(private readonly cache: Cache) {}

  /** Gives a way to stop watching. */
  watch({ task, awaited, certain }: Expectation, onLikely: () => void): () => void {
    const waiting: Waiting = { own: nameIn(task, task.project.name), onLikely };
    const names = awaited.map((name) => nameIn(task, name));
    for (const name of names) this.waitingFor.set(name, (this.waitingFor.get(name) ?? new Set()).add(waiting));
    if (certain || names.some((name) => this.renewing.has(name))) this.alert([waiting], 1);
    return () => {
      for (const name of names) this.waitingFor.get(name)?.delete(waiting);
    };
  }

  /** Runs a build that missed the cache. After a change to its tests alone, its dependents are expected to stay cached. */
  async around<T>(task: BuildTask, identity: Identity, signal: AbortSignal, build: () => Promise<T>): Promise<T> {
    const name = nameIn(task, task.project.name);
    if (task.goal === 'resolve' || task.priority <= 1) return build();
    const key = mainKey(identity, task);
    const seen = await this.cache.read(key, { signal }).catch(() => undefined);
    if (!seen || !task.useCache) {
      this.renewing.add(name);
      this.alert(this.waitingFor.get(name) ?? [], LEVELS_AHEAD);
    }
    try {
      return await build();
    } finally {
      this.renewing.delete(name);
      if (!seen && !signal.aborted) await this.cache.write(key, true, { signal }).catch(() => undefined);
    }
  }

  private alert(builds: Iterable<Waiting>, levels: number): void {
    for (const waiting of builds) {
      waiting.onLikely?.();
      waiting.onLikely = undefined;
      if (levels > 1) this.alert(this.waitingFor.get(waiting.own) ?? [], levels - 1);
    }
  }
}
