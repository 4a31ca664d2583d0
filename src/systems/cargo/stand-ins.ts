/** Which releases each of this run's crates replaces. */
import semver from 'semver';
import { listed } from '../../support/words.js';
import { BuildFailure } from '../failure.js';
import { isOlderMajor } from '../versions.js';
import { requestsOf } from './extraction.js';
import { dependenciesIn } from './manifest.js';
import { type Crate, manifestOf, patchKeyOf, type StandIn, unmetBy } from './supply.js';
import { tableOf } from './toml.js';
import type { Used } from './tree.js';
import { lineOf, lowestOf, versionsAfter, versionsFor } from './versions.js';
import type { Workspace } from './workspace.js';

/** Each member counts with its highest requirement, since it may keep an older major version beside it. */
export function firstStandIn(workspace: Workspace, crate: Crate): StandIn {
  const requests = requestsOf(workspace)
    .filter(({ dependency: { name, source } }) => name === crate.name && source && !source.startsWith('git+'))
    .sort((a, b) => semver.compare(lowestOf(a.dependency.req), lowestOf(b.dependency.req)));
  const highest = [...new Map(requests.map(({ by, dependency }) => [by, dependency.req])).values()];
  const sources = requests.map(({ dependency }) => patchKeyOf(dependency.source ?? ''));
  return { crate, versions: versionsFor(crate, highest), sources: [...new Set(['crates-io', ...sources])] };
}

function featuresOf(crate: Crate): Set<string> {
  const manifest = manifestOf(crate);
  const optional = dependenciesIn(manifest).filter(({ fields }) => fields.optional);
  const features = tableOf(manifest.features);
  const hidden = Object.values(features).flat();
  const implicit = optional.map(({ key }) => key).filter((key) => !hidden.includes(`dep:${key}`));
  return new Set([...Object.keys(features), ...implicit]);
}

/** For a feature that is gone, Cargo quietly takes a release that has it. */
function refuseLostFeatures(used: readonly Used[], name: string, offered: ReadonlySet<string>): void {
  for (const user of used) {
    for (const { rename, features, kind } of user.dependencies.filter((dependency) => dependency.name === name)) {
      const forwarded = (user.own ? Object.keys(user.features) : user.enabled)
        .flatMap((feature) => user.features[feature] ?? [])
        .map((feature) => feature.split(/\??\//))
        .flatMap(([key, feature]) => (key === (rename ?? name) && feature) || []);
      const lost = [...features, ...forwarded].find((feature) => feature !== 'default' && !offered.has(feature));
      if (!lost || (kind === 'dev' && !user.own)) continue;
      const summary = `${user.name} asks for the feature "${lost}" of ${name}, which this run's ${name} does not have.`;
      throw new BuildFailure({ phase: 'compile', summary });
    }
  }
}

/** `undefined`: no release is left that must be replaced. */
export function nextStandIn({ crate, versions, sources }: StandIn, used: readonly Used[]): StandIn | undefined {
  const uses = used.filter(({ name, own }) => name === crate.name && !own);
  const [copies, releases] = [uses.filter(({ copy }) => copy), uses.filter(({ copy, source }) => !copy && source)];
  const next = versionsAfter(crate, versions, copies, releases);
  const replaced = releases.filter(({ version }) => next.includes(version));
  if (replaced.length === 0) return undefined;
  const users = used.filter(({ uses: ids }) => replaced.some(({ id }) => ids.includes(id)));
  refuseLostFeatures(users, crate.name, featuresOf(crate));
  const more = replaced.map(({ source }) => patchKeyOf(source ?? ''));
  return { crate, versions: next, sources: [...new Set([...sources, ...more])] };
}

/** What this run's crates ask for, where the tree has another version of the same line. */
export function requirementsIn(standIns: readonly StandIn[], used: readonly Used[]): string[] {
  return used.flatMap(({ name, version }) =>
    unmetBy(standIns, name, version).map(
      ({ by, asked }) => `${by} needs ${name} ${asked}, and the tree has ${version}`,
    ),
  );
}

/** Cargo lets major versions live side by side, and no release of this run's crate would replace these. */
export function releasesBeside({ crate, versions }: StandIn, used: readonly Used[]): Used[] {
  const served = used.some(({ copy }) => copy?.crate === crate);
  return used.filter(({ name, version, copy, own, onlyFor, behindRelease }) => {
    if (name !== crate.name || copy || own || onlyFor || versions.map(lineOf).includes(lineOf(version))) return false;
    return isOlderMajor(version, crate.version) && (served || behindRelease);
  });
}

export function noteOn(standIn: StandIn, used: readonly Used[], workspace: Workspace): string | undefined {
  const { name, version } = standIn.crate;
  const uses = used.filter((one) => one.name === name);
  const replaced = [...new Set(uses.filter(({ copy }) => copy).map((one) => lineOf(one.version)))];
  const kept = listed([...new Set(releasesBeside(standIn, used).map((one) => one.version))]);
  const replaces = `This run's ${name} ${version} replaces ${name} ${listed(replaced.map((line) => `${line}.x`))}`;
  if (kept && replaced.length > 0) return `${replaces}. The release ${kept}, an older major version, stays beside it.`;
  if (kept) return `The release ${name} ${kept} stays, for an older major version of a sibling's crate.`;
  if (replaced.some((line) => line !== lineOf(version))) return `${replaces}, which would not take it as an update.`;
  if (uses.length > 0 || !requestsOf(workspace).some(({ dependency }) => dependency.name === name)) return undefined;
  return `${name} is behind a feature or a platform that was not built. Features go in extra.options.`;
}
