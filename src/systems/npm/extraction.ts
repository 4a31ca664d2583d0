import semver from 'semver';
import type { Extraction, Need, Product } from '../system.js';
import { dependenciesOf, isOptionalPeer, originsOf } from './manifest.js';
import { dependents, type Package, type Workspace } from './workspace.js';

/** Whether a request for the member's name gets the member. pnpm links no range unless it is told to. */
function links({ tool, root }: Workspace, member: Package, spec: string): boolean {
  if (/^(workspace|link|file|portal):/.test(spec)) return true;
  if (tool.manager.kind === 'pnpm' || member === root) return false;
  return spec === '*' || semver.satisfies(member.manifest.version ?? '', spec);
}

/** A private example or fixture is often named after the library that it tries out, and does not stand for it. */
export function ownNames(workspace: Workspace): Set<string> {
  const requests = workspace.all.flatMap(({ manifest }) => dependenciesOf(manifest));
  const isOwn = (member: Package): boolean =>
    !member.manifest.private || requests.some(({ id, spec }) => id === member.label && links(workspace, member, spec));
  return new Set([
    ...workspace.all.filter(isOwn).flatMap(({ manifest }) => manifest.name ?? []),
    ...[...workspace.releases.values()].map(({ id }) => id),
  ]);
}

/** Beside released packages, a private one only serves their development. */
export function isShipped({ releases }: Workspace, member: Package): boolean {
  return releases.size === 0 || releases.has(member);
}

export function needsOf(workspace: Workspace): Need[] {
  const { sideFolders } = workspace;
  const own = ownNames(workspace);
  const needs = new Map<string, Need>();
  for (const member of [...dependents(workspace), ...sideFolders]) {
    const aside = sideFolders.includes(member);
    for (const { key, id, spec, field } of dependenciesOf(member.manifest)) {
      if (own.has(id)) continue;
      const known = needs.get(id) ?? { declared: spec, optional: true, dev: true };
      const optional =
        aside ||
        field === 'optionalDependencies' ||
        (field === 'peerDependencies' && isOptionalPeer(member.manifest, key));
      const dev = field === 'devDependencies' || !isShipped(workspace, member);
      needs.set(id, {
        ...{ id, level: 0, declared: known.optional && !optional ? spec : known.declared },
        ...(optional && known.optional && { optional }),
        ...(dev && known.dev && { dev }),
      });
    }
  }
  return [...needs.values()];
}

function whyWithheld({ manifest }: Package): string {
  return manifest.private
    ? 'it is private. If it is released from a folder that the build writes, name that in extra.publish-directory'
    : 'its package.json has no version';
}

export function extractionOf(workspace: Workspace): Extraction {
  const { root, all, selected, leftOut, releases } = workspace;
  const product = (member: Package): Product => ({
    id: releases.get(member)?.id ?? member.label,
    subproject: member.label,
  });
  const published = selected.filter((member) => releases.has(member));
  const ids = published.map((member) => product(member).id);
  const others = all.filter(
    (member) => (member.manifest.name || releases.has(member)) && !ids.includes(product(member).id),
  );
  return {
    variants: [{ name: 'default', produces: published.map(product), needs: needsOf(workspace) }],
    unselected: others.filter((member) => leftOut.includes(member)).map(product),
    withheld: others
      .filter((member) => !leftOut.includes(member))
      .map((member) => ({ ...product(member), reason: whyWithheld(member) })),
    origins: [...new Set([root, ...published].flatMap(({ manifest }) => originsOf(manifest.repository)))],
  };
}
