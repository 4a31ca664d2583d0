export interface Contender {
  readonly repo: string;
  readonly running: boolean;
  /** Higher goes first within the repository. */
  readonly urgency: number;
}

/**
 * BullMQ's priority (lower goes first) for each waiting task: how many workers its repository would have with it.
 * So a free worker goes to the repository that has the fewest, and there to the longest chain.
 */
export function turnsOf<T extends Contender>(tasks: readonly T[]): Map<T, number> {
  const held = new Map<string, number>();
  const turns = new Map<T, number>();
  for (const task of tasks.toSorted((a, b) => Number(b.running) - Number(a.running) || b.urgency - a.urgency)) {
    const turn = (held.get(task.repo) ?? 0) + 1;
    held.set(task.repo, turn);
    if (!task.running) turns.set(task, turn);
  }
  return turns;
}
