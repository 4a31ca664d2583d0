/** `roots` and all that they reach, the nearest first. */
export function reachable<T>(roots: Iterable<T>, edgesOf: (item: T) => Iterable<T>): Set<T> {
  const found = new Set(roots);
  for (const item of found) for (const next of edgesOf(item)) found.add(next);
  return found;
}
