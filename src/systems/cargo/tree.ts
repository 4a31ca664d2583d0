/** From Cargo's resolution to the crates in use, with the proof for this run's. */
import { dirname } from 'node:path';
import { reachable } from '../../support/reachable.js';
import { BuildFailure } from '../failure.js';
import { isCopyOf, toolsBehind } from '../native.js';
import type { ResolvedModule } from '../system.js';
import { idOf } from './failures.js';
import type { Metadata, Package } from './metadata.js';
import type { Copy } from './supply.js';
import { ownNames, type Workspace } from './workspace.js';

export interface Used extends Package {
  readonly dev: boolean;
  readonly onlyFor?: string;
  /** Set for one of this run's. */
  readonly copy?: Copy;
  /** It is one of the project's own members. */
  readonly own: boolean;
  /** The ids of its dependencies. */
  readonly uses: readonly string[];
}

/** What the members `roots` are compiled and tested with, themselves included. */
export function usedIn(
  { packages, resolve }: Metadata,
  workspace: Workspace,
  roots: readonly string[],
  copies: readonly Copy[],
): Used[] {
  const nodes = new Map(resolve?.nodes.map(({ id, deps }) => [id, deps]));
  const names = ownNames(workspace);
  const own = workspace.own.filter(({ name }) => names.has(name)).map(({ id }) => id);
  const shippedBy = (id: string): string[] =>
    (nodes.get(id) ?? []).filter(({ dep_kinds }) => dep_kinds.some(({ kind }) => kind !== 'dev')).map(({ pkg }) => pkg);
  const asked = roots.flatMap((id) => nodes.get(id)?.map(({ pkg }) => pkg) ?? []);
  const all = reachable([...roots, ...asked], shippedBy);
  const shipped = reachable(roots, shippedBy);
  const direct = [...asked, ...own.filter((id) => all.has(id)).flatMap(shippedBy)];
  const tools = toolsBehind(shipped, direct, (id) => (own.includes(id) ? [] : shippedBy(id)));
  const byId = new Map(packages.map((one) => [one.id, one]));
  return packages
    .filter(({ id }) => all.has(id))
    .map((one) => ({
      ...{ ...one, dev: !shipped.has(one.id), own: own.includes(one.id) },
      uses: nodes.get(one.id)?.map(({ pkg }) => pkg) ?? [],
      onlyFor: byId.get(tools.get(one.id) ?? '')?.name,
      copy: copies.find(({ dir }) => dir === dirname(one.manifest_path)),
    }));
}

export async function moduleOf({
  name,
  version,
  repository,
  source,
  dev,
  onlyFor,
  copy,
}: Used): Promise<ResolvedModule> {
  const common = { id: idOf(name), level: 0, dev, onlyFor };
  if (copy) {
    const intact = await isCopyOf(copy.files, copy.dir, copy.files.keys());
    return { ...common, version: copy.crate.version, files: intact ? [copy.crate.archive] : [] };
  }
  const origins = [repository, source?.startsWith('git+') && source.slice('git+'.length)];
  return { ...common, version, files: [], origins: origins.filter((origin) => typeof origin === 'string') };
}

/** For a feature that is gone, Cargo quietly takes a release that has it. */
export function refuseLostFeatures(used: readonly Used[], name: string, offered: ReadonlySet<string>): void {
  for (const user of used) {
    for (const { rename, features, kind } of user.dependencies.filter((dependency) => dependency.name === name)) {
      const forwarded = Object.values(user.features)
        .flat()
        .map((feature) => feature.split(/\??\//))
        .flatMap(([key, feature]) => (key === (rename ?? name) && feature) || []);
      const lost = [...features, ...forwarded].find((feature) => feature !== 'default' && !offered.has(feature));
      if (!lost || (kind === 'dev' && !user.own)) continue;
      const summary = `${user.name} asks for the feature "${lost}" of ${name}, which this run's ${name} does not have.`;
      throw new BuildFailure({ phase: 'compile', summary });
    }
  }
}
