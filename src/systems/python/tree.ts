/** Who asks for what, from the metadata of the packages themselves. */
import { applies, type MarkerValues } from './markers.js';
import type { Metadata } from './metadata.js';
import type { Requirement } from './requirement.js';

export interface Reached {
  readonly extras: Set<string>;
  /** The requirements that name it. */
  readonly requests: Requirement[];
  /** The project's own dependency that leads to it: itself, if the project asks for it. */
  via: string;
}

/** All that `roots` lead to, by name. What the project's `own` packages ask for counts as asked by the project. */
export function walk(
  roots: readonly Requirement[],
  packages: ReadonlyMap<string, Pick<Metadata, 'requires'>>,
  values: MarkerValues,
  own: ReadonlySet<string> = new Set(),
): Map<string, Reached> {
  const reached = new Map<string, Reached>();
  const queue = roots.filter((root) => applies(root, values)).map((request) => ({ request, via: request.name }));
  for (const { request, via } of queue) {
    const { name } = request;
    const known = reached.get(name);
    const node = known ?? { extras: new Set<string>(), requests: [], via };
    reached.set(name, node);
    node.requests.push(request);
    if (via === name) node.via = name;
    const fresh = [...(known ? [] : ['']), ...request.extras.filter((extra) => !node.extras.has(extra))];
    for (const extra of request.extras) node.extras.add(extra);
    for (const next of packages.get(name)?.requires ?? []) {
      if (!fresh.some((extra) => applies(next, values, extra))) continue;
      queue.push({ request: next, via: own.has(name) ? next.name : node.via });
    }
  }
  return reached;
}
