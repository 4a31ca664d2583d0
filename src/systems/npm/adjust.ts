/** Reads from an installed tree how the rewiring has to be adjusted. */
import { join } from 'node:path';
import semver from 'semver';
import { digestOf } from '../../support/hash.js';
import { ownNames } from './extraction.js';
import type { Installation } from './installation.js';
import { type Copy, type Request, releasedCopies } from './installed-tree.js';
import { dependenciesOf } from './manifest.js';

/** Whether no version in the range has the major number of `version`, or a later one. */
function asksOlderMajor(spec: string, version: string): boolean {
  const range = semver.validRange(spec.replace(/^npm:(@?[^@]+@)?/, ''));
  const [major, minor] = [semver.major(version), semver.minor(version)];
  return range !== null && !semver.intersects(range, `>=${major}.${major > 0 ? 0 : minor}.0`);
}

/** No user of a tool would get this run's version where the tool asks for an old one. */
function spareTools({ workspace, replacements, adjustments }: Installation, copies: readonly Copy[]): void {
  for (const { id, version, requests } of copies) {
    if (version !== replacements.get(id)?.version) continue;
    // A sibling was built on this run's version, whatever it asks for.
    const isOld = ({ tool, spec, by = '', byVersion }: Request): boolean =>
      tool !== undefined && replacements.get(by)?.version !== byVersion && asksOlderMajor(spec, version);
    const others = requests.filter((request) => !isOld(request));
    for (const { by, byVersion, key, spec, peer, chain, from } of requests.filter(isOld)) {
      // A peer is whatever its surroundings have.
      if (!by || (peer && others.length > 0)) continue;
      if (workspace.tool.manager.kind === 'yarn' && others.some((other) => other.key === key && other.spec === spec)) {
        const destination = join(from, 'node_modules', key);
        const alias = `release-${digestOf(destination).slice(0, 12)}`;
        adjustments.fetchedAside.set(alias, { spec: key === id ? `npm:${id}@${spec}` : spec, destination });
        continue;
      }
      const path = others.some((other) => other.by === by) ? chain.join('/') : `**/${chain.at(-1)}`;
      adjustments.exceptions.set(`${by}@${byVersion}>${key}`, { by, byVersion, path, key, asked: spec, spec });
    }
  }
}

/** The project's own packages are replaced only for those who ask from outside, so that its links stay. */
function supplyOwn(installation: Installation, by: string, key: string, id: string): void {
  const { workspace, replacements, adjustments } = installation;
  const spec = replacements.get(id)?.spec;
  const linked =
    id !== workspace.root.label || workspace.all.some((one) => dependenciesOf(one.manifest).some((d) => d.id === id));
  // npm takes a link and a tarball of one package for a conflict.
  if (!spec || (linked && workspace.tool.manager.kind === 'npm')) return;
  adjustments.exceptions.set(`${by}>${key}`, { by, path: `**/${by}`, key, spec });
}

/** What this run's packages show by themselves. */
export function adjustBeforehand(installation: Installation): void {
  const { workspace, replacements } = installation;
  const own = ownNames(workspace);
  for (const { id: by, needs } of replacements.values()) {
    if (own.has(by)) continue;
    for (const { key, id } of needs) if (own.has(id)) supplyOwn(installation, by, key, id);
  }
}

/** With an override, pnpm and Yarn 1 install an optional peer that no user would get. */
function withdrawUnasked({ replacements, adjustments }: Installation, copies: readonly Copy[]): void {
  for (const { id, version } of replacements.values()) {
    const present = copies.filter((copy) => copy.id === id);
    const unasked = present.every(
      (copy) => copy.version === version && copy.requests.every(({ optional }) => optional),
    );
    if (unasked && present.some(({ requests }) => requests.length > 0)) adjustments.unasked.add(id);
  }
}

export function adjustTo(installation: Installation, copies: readonly Copy[]): void {
  const { workspace, replacements, adjustments } = installation;
  const own = ownNames(workspace);
  spareTools(installation, copies);
  withdrawUnasked(installation, copies);
  for (const { key, id, requests } of releasedCopies(copies, replacements)) {
    const ours = replacements.get(id);
    if (own.has(id)) for (const request of requests) request.by && supplyOwn(installation, request.by, request.key, id);
    // Third packages may ask for ours under an alias.
    else if (ours && !replacements.has(key)) replacements.set(key, ours);
  }
  if (workspace.tool.manager.kind !== 'npm' || workspace.all.length === 1) return;
  for (const { key, dir, requests } of copies) {
    if (dir === '' && requests.some(({ by }) => by)) adjustments.hoisted.add(key);
  }
}

/** Grows with every adjustment. */
export function adjustmentCount({ replacements, adjustments }: Installation): number {
  return Object.values(adjustments).reduce((sum: number, { size }) => sum + size, replacements.size);
}
