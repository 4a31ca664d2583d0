import { reachable } from './reachable.js';

/** All that is built on these projects, which are among it only by a cycle. */
export function dependentsOf(
  names: readonly string[],
  projects: Iterable<readonly [string, { readonly dependsOn?: readonly string[] }]>,
): Set<string> {
  const dependents = new Map<string, string[]>();
  for (const [name, { dependsOn = [] }] of projects) {
    for (const upstream of dependsOn) {
      const known = dependents.get(upstream) ?? [];
      known.push(name);
      dependents.set(upstream, known);
    }
  }
  const next = (name: string): string[] => dependents.get(name) ?? [];
  return reachable(names.flatMap(next), next);
}
