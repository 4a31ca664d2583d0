/** From what the plugin saw resolved to the tree that the engine proves. */
import { join } from 'node:path';
import { familyOf } from '../modules.js';
import type { ResolvedModule, Upstream } from '../system.js';
import { isOlderMajor } from '../versions.js';
import type { Answer, Subproject } from './protocol.js';

export type ToolAsk = Answer['toolAsks'][number];

/** A classpath holds one version of a module, so a release stays only where every tool asks for an old major. */
export function releasesToKeep(asks: readonly ToolAsk[], rewired: Upstream): ToolAsk[] {
  const isOld = (ask: ToolAsk): boolean =>
    rewired.some(({ id, version }) => id === ask.id && isOlderMajor(ask.version, version));
  return asks.filter(({ subproject, id }) =>
    asks.every((other) => other.subproject !== subproject || other.id !== id || isOld(other)),
  );
}

/** The modules that are only a POM. sbt lists no file for them, so the POM in this run's repository stands in. */
export function bareModules(rewired: Upstream, upstreamDir: string): ResolvedModule[] {
  return rewired
    .filter(({ files }) => files.every((file) => file.endsWith('.pom')))
    .map(({ id, version, files }) => ({ id, version, level: 0, files: files.map((file) => join(upstreamDir, file)) }));
}

export function treeOf(
  resolved: Answer['resolved'],
  all: readonly Subproject[],
  kept: readonly ToolAsk[],
  bare: readonly ResolvedModule[],
): ResolvedModule[] {
  const own = new Set(all.map(({ crossBuilds }) => familyOf(crossBuilds[0].id)));
  const distinct = new Map<string, ResolvedModule>();
  for (const { subproject, retrieved, ...module } of resolved) {
    // A subproject has no files, and a build fetches its own releases to compare itself with them.
    if (own.has(familyOf(module.id)) && (module.files.length === 0 || retrieved)) continue;
    const ask = kept.find((one) => one.subproject === subproject && one.id === module.id);
    const pom = bare.find(({ id, version }) => id === module.id && version === module.version);
    const files = module.files.length > 0 ? module.files : (pom?.files ?? []);
    const found = { ...module, files, ...(ask?.version === module.version && { onlyFor: ask.tool }) };
    distinct.set(JSON.stringify(found), found);
  }
  return [...distinct.values()];
}
