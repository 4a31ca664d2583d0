export interface KeyedQueue {
  /** Resolves once the work for `key` has run from start to end after this call. It never rejects. */
  wake(key: string): Promise<void>;
  idle(): Promise<unknown>;
}

/** Runs `work` once at a time for each key. Wakes that come meanwhile share one further round. */
export function createKeyedQueue(
  work: (key: string) => Promise<void>,
  onError: (error: unknown, key: string) => void,
): KeyedQueue {
  const last = new Map<string, Promise<void>>();
  const notStarted = new Set<string>();
  return {
    wake(key: string): Promise<void> {
      const before = last.get(key);
      if (before && notStarted.has(key)) return before;
      notStarted.add(key);
      const round: Promise<void> = (before ?? Promise.resolve())
        .then(() => {
          notStarted.delete(key);
          return work(key);
        })
        .catch((error) => onError(error, key))
        .finally(() => last.get(key) === round && last.delete(key));
      last.set(key, round);
      return round;
    },
    idle: () => Promise.all(last.values()),
  };
}
