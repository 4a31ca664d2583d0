/**
 * Under which versions this run's crate stands in. Cargo passes over a patch that fails a requirement, with only a
 * warning, so each copy takes a version that those who ask for it accept.
 */
import semver from 'semver';
import { isOlderMajor, numbersOf } from '../versions.js';

export interface Versions {
  /** As its manifest says. */
  readonly declared: string;
  /** As this run reports it. */
  readonly version: string;
}

export interface Use {
  readonly version: string;
  readonly onlyFor?: string;
  readonly behindRelease?: boolean;
}

/** In Cargo a bare version is a caret range, and commas join. */
function rangeOf(requirement: string): string {
  return requirement
    .split(',')
    .map((part) => part.trim().replace(/^(?=\d[^*]*$)/, '^'))
    .join(' ');
}

export const meets = (version: string, requirement: string): boolean => semver.satisfies(version, rangeOf(requirement));

export const lowestOf = (requirement: string): string =>
  (semver.validRange(rangeOf(requirement)) && semver.minVersion(rangeOf(requirement))?.version) || '0.0.0';

/** Cargo takes one version of each such line. */
export const lineOf = (version: string): string => /^(?:0\.0\.|0\.)?\d+/.exec(version)?.[0] ?? version;

const plainVersion = ({ version }: Versions): string => numbersOf(version) ?? version;

function withVersion(versions: readonly string[], version: string): string[] {
  return [...versions.filter((other) => lineOf(other) !== lineOf(version)), version].sort(semver.rcompare);
}

/** The versions that meet these requirements, the highest first. */
export function versionsFor(crate: Versions, requirements: readonly string[]): string[] {
  let versions: string[] = [];
  for (const requirement of requirements) {
    const fits = (version: string): boolean => meets(version, requirement);
    if (versions.some(fits)) continue;
    versions = withVersion(versions, [crate.declared, plainVersion(crate)].find(fits) ?? lowestOf(requirement));
  }
  return versions.length > 0 ? versions : [plainVersion(crate)];
}

/**
 * Takes in the releases that are still in the tree. An older major version stays if only a test dependency or another
 * such release asks for it, or if the project already has this run's crate beside it.
 */
export function versionsAfter(
  crate: Versions,
  versions: readonly string[],
  copies: readonly Use[],
  releases: readonly Use[],
): string[] {
  let next = [...versions];
  let served = copies.some(({ onlyFor }) => !onlyFor);
  for (const { version, onlyFor, behindRelease } of releases.toSorted((a, b) =>
    semver.rcompare(a.version, b.version),
  )) {
    const hasTwin = versions.some((other) => lineOf(other) === lineOf(version));
    if (!hasTwin && isOlderMajor(version, crate.version) && (onlyFor || behindRelease || served)) continue;
    // Whoever asks for the release accepts its version.
    next = withVersion(next, version);
    served ||= !onlyFor;
  }
  return next;
}
