/** From Cargo's resolution to the crates in use, with the proof for this run's. */
import { dirname } from 'node:path';
import { reachable } from '../../support/reachable.js';
import { isCopyOf, toolsBehind } from '../native.js';
import type { ResolvedModule } from '../system.js';
import { askCargo, idOf } from './failures.js';
import type { Metadata, Package } from './metadata.js';
import type { Copy } from './supply.js';
import { rootsOf, scopesOf } from './tasks.js';
import { ownNames, type Workspace } from './workspace.js';

export interface Used extends Package {
  readonly dev: boolean;
  readonly onlyFor?: string;
  /** Set for one of this run's. */
  readonly copy?: Copy;
  /** It is one of the project's own members. */
  readonly own: boolean;
  /** It is reached only through a release of one of this run's crates. */
  readonly behindRelease: boolean;
  /** The ids of its dependencies. */
  readonly uses: readonly string[];
  readonly enabled: readonly string[];
}

/** What the project is compiled and tested with, its own members included. */
function usedIn({ packages, resolve }: Metadata, workspace: Workspace, copies: readonly Copy[]): Used[] {
  const nodes = new Map(resolve?.nodes.map((node) => [node.id, node]));
  const byId = new Map(packages.map((one) => [one.id, one]));
  const [names, roots] = [ownNames(workspace), rootsOf(workspace)];
  const own = workspace.own.filter(({ name }) => names.has(name)).map(({ id }) => id);
  const needsOf = (id: string, dev: boolean): string[] =>
    (nodes.get(id)?.deps ?? [])
      .filter(({ pkg, dep_kinds }) => byId.has(pkg) && (dev || dep_kinds.some(({ kind }) => kind !== 'dev')))
      .map(({ pkg }) => pkg);
  const shippedBy = (id: string): string[] => needsOf(id, false);
  const copyOf = (id: string): Copy | undefined =>
    copies.find(({ dir }) => dir === dirname(byId.get(id)?.manifest_path ?? ''));
  const isRelease = (id: string): boolean =>
    !own.includes(id) && !copyOf(id) && copies.some(({ crate }) => crate.name === byId.get(id)?.name);

  const asked = [...roots, ...roots.flatMap((id) => needsOf(id, true))];
  const [all, shipped] = [reachable(asked, shippedBy), reachable(roots, shippedBy)];
  const inFront = reachable(asked, (id) => (isRelease(id) ? [] : shippedBy(id)));
  const direct = [...asked, ...own.filter((id) => all.has(id)).flatMap(shippedBy)];
  const tools = toolsBehind(shipped, direct, (id) => (own.includes(id) ? [] : shippedBy(id)));
  return packages
    .filter(({ id }) => all.has(id))
    .map((one) => ({
      ...{ ...one, dev: !shipped.has(one.id), own: own.includes(one.id), behindRelease: !inFront.has(one.id) },
      ...{ uses: needsOf(one.id, true), enabled: nodes.get(one.id)?.features ?? [], copy: copyOf(one.id) },
      onlyFor: byId.get(tools.get(one.id) ?? '')?.name,
    }));
}

/** `cargo metadata` also lists crates that no step compiles, such as one behind `name?/feature`. `cargo tree` does not. */
export async function readTree(workspace: Workspace, host: string, copies: readonly Copy[]): Promise<Used[]> {
  const { cargo } = workspace;
  // Cargo starts rustc several times to learn about it, unless a target folder exists in which it has noted the answers.
  const env = { CARGO_TARGET_DIR: cargo.context.scratchDir };
  const ask = (...args: string[]): Promise<string> =>
    askCargo(cargo, { args, cwd: cargo.context.projectDir, env }, 'compile', 'Resolving its dependencies');
  const used: Used[] = [];
  for (const { members, features, targets } of scopesOf(workspace)) {
    const platforms = [host, ...targets].map((platform) => `--filter-platform=${platform}`);
    const metadata: Metadata = JSON.parse(await ask('metadata', '--format-version=1', ...features, ...platforms));
    let { packages } = metadata;
    if (copies.length > 0) {
      const scope = [...members, ...features, ...targets.map((target) => `--target=${target}`)];
      const compiled = new Set((await ask('tree', '--prefix=none', '--format={p}', ...scope)).match(/^\S+ v\S+/gm));
      packages = packages.filter(({ name, version }) => compiled.has(`${name} v${version}`));
    }
    used.push(...usedIn({ ...metadata, packages }, workspace, copies));
  }
  return [...new Map(used.map((one) => [`${one.id} ${one.onlyFor} ${one.behindRelease}`, one])).values()];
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
