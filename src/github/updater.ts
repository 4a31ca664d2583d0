export interface Updater<T> {
  /** Shows this value soon, unless a newer one comes first. */
  update(value: T): void;
  /** Drops what waits, and resolves once no write is under way. Write the result after it. */
  stop(): Promise<void>;
}

export const EDIT_INTERVAL_MS = 10_000;

/** Writes the newest value, at most once in `intervalMs`. A failed write only costs that glimpse of progress. */
export function throttledUpdater<T>(
  write: (value: T) => Promise<unknown>,
  { onError, intervalMs = EDIT_INTERVAL_MS }: { onError(error: unknown): void; intervalMs?: number },
): Updater<T> {
  let waiting: { value: T } | undefined;
  let writing: Promise<void> = Promise.resolve();
  let timer: NodeJS.Timeout | undefined;
  let stopped = false;

  function flush(): void {
    const next = waiting;
    [waiting, timer] = [undefined, next && timer];
    if (!next) return;
    writing = (async () => write(next.value))()
      .catch(onError)
      .then(() => {
        if (!stopped) timer = setTimeout(flush, intervalMs);
      });
  }

  // The caller has just written the first state, so the first edit waits too.
  timer = setTimeout(flush, intervalMs).unref();
  return {
    update(value: T): void {
      if (stopped) return;
      waiting = { value };
      timer ??= setTimeout(flush, 0);
    },
    stop(): Promise<void> {
      stopped = true;
      clearTimeout(timer);
      return writing;
    },
  };
}
