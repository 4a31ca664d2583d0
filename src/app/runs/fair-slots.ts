export type Slots = <T>(repo: string, signal: AbortSignal, action: () => Promise<T>) => Promise<T>;

/** Lets `size` actions run at once. A free slot goes to the repository that holds fewest, then to who came first. */
export function createFairSlots(size: number): Slots {
  const holders: string[] = [];
  const waiting = new Set<{ repo: string; start(): void }>();
  const held = (repo: string): number => holders.filter((holder) => holder === repo).length;

  function admit(): void {
    if (holders.length >= size) return;
    const [next] = [...waiting].sort((a, b) => held(a.repo) - held(b.repo));
    if (!next) return;
    waiting.delete(next);
    holders.push(next.repo);
    next.start();
  }

  return async (repo, signal, action) => {
    signal.throwIfAborted();
    await new Promise<void>((resolve, reject) => {
      const leave = (): void => {
        waiting.delete(waiter);
        reject(signal.reason);
      };
      const start = (): void => {
        signal.removeEventListener('abort', leave);
        resolve();
      };
      const waiter = { repo, start };
      signal.addEventListener('abort', leave, { once: true });
      waiting.add(waiter);
      admit();
    });
    try {
      return await action();
    } finally {
      holders.splice(holders.indexOf(repo), 1);
      admit();
    }
  };
}
