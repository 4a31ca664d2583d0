export type Walk<T> = { readonly order: T[]; readonly cycle?: undefined } | { readonly cycle: T[] };

/** All that `roots` reach, each after what it points to; or else a cycle, with its first member again at the end. */
export function dependenciesFirst<T>(roots: Iterable<T>, edgesOf: (item: T) => Iterable<T>): Walk<T> {
  const finished = new Set<T>();
  // An explicit stack, since a chain may be longer than the call stack is deep.
  const path: { item: T; edges: Iterator<T> }[] = [];
  const onPath = new Set<T>();
  const enter = (item: T): void => {
    onPath.add(item);
    path.push({ item, edges: edgesOf(item)[Symbol.iterator]() });
  };
  for (const root of roots) {
    if (!finished.has(root)) enter(root);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const next = top.edges.next();
      if (next.done) {
        finished.add(top.item);
        onPath.delete(top.item);
        path.pop();
      } else if (onPath.has(next.value)) {
        const items = path.map(({ item }) => item);
        return { cycle: [...items.slice(items.indexOf(next.value)), next.value] };
      } else if (!finished.has(next.value)) enter(next.value);
    }
  }
  return { order: [...finished] };
}
