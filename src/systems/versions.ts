import type { DbuildProject } from '../dbuild/model.js';
import { familyOf } from './modules.js';

/** How a rebuilt module's version follows from the one that its project declares. */
export type VersionRule =
  /** `set-version`. */
  | { readonly kind: 'exact'; readonly version: string }
  /** `set-version-suffix`: it takes the place of `-SNAPSHOT`, and may be empty. */
  | { readonly kind: 'suffix'; readonly suffix: string }
  /** The default. What tools derive from the commit is dropped, so that equal sources give equal artifacts. */
  | {
      readonly kind: 'tagged';
      readonly tag: string;
      /** By `familyOf` a module: the highest version that a sibling asks for, in numbers. */
      readonly floors?: Readonly<Record<string, string>>;
    };

/** The numbers that a version starts with: `1.2` of `v1.2-RC1`. */
export function numbersOf(version: string): string | undefined {
  return /^v?(\d+(?:\.\d+)+|\d+(?=$|-SNAPSHOT))/.exec(version)?.[1];
}

/** The greatest of versions that are all numbers. The first wins a tie. */
export function highest(first: string, ...others: readonly string[]): string {
  const exceeds = (a: string, b: string): boolean => {
    const [ours, theirs] = [a.split('.'), b.split('.')];
    return (ours.map((part, at) => Number(part) - Number(theirs[at] ?? 0)).find(Boolean) ?? 0) > 0;
  };
  return others.reduce((best, other) => (exceeds(other, best) ? other : best), first);
}

/** Whether no user of `release` would be updated to `rebuilt`. Below 1.0, the minor number counts as the major. */
export function isOlderMajor(release: string, rebuilt: string): boolean {
  const [old, fresh] = [release, rebuilt].map((version) => numbersOf(version)?.split('.').map(Number));
  if (!old || !fresh) return false;
  const at = old[0] === 0 && fresh[0] === 0 ? 1 : 0;
  return (old[at] ?? 0) < (fresh[at] ?? 0);
}

/**
 * `ids` are the modules that get this version. It is raised to what siblings ask of them, since a placeholder such as
 * `HEAD-SNAPSHOT` or `0.0.0-development` would fail their ranges.
 */
export function rebuiltVersion(declared: string, rule: VersionRule, ids: readonly string[] = []): string {
  switch (rule.kind) {
    case 'exact':
      return rule.version;
    case 'suffix':
      return [declared.replace(/-SNAPSHOT$/, ''), rule.suffix].filter(Boolean).join('-');
    case 'tagged': {
      const floors = Object.entries(rule.floors ?? {}).filter(([family]) => ids.some((id) => familyOf(id) === family));
      return `${highest(numbersOf(declared) ?? '0.0.0', ...floors.map(([, floor]) => floor))}-${rule.tag}`;
    }
  }
}

/** `%commit%` as the suffix gives `R` and the commit, and `%commit%10` its first ten digits. */
export function versionRuleOf(
  project: Pick<DbuildProject, 'setVersion' | 'setVersionSuffix'> & { readonly source?: { commit: string } | null },
  tag = 'dbuild',
): VersionRule {
  const { setVersion, setVersionSuffix, source } = project;
  if (setVersion !== undefined) return { kind: 'exact', version: setVersion };
  if (setVersionSuffix === undefined) return { kind: 'tagged', tag };
  const [commitForm, length] = /^%commit%(\d*)$/.exec(setVersionSuffix) ?? [];
  if (!commitForm) return { kind: 'suffix', suffix: setVersionSuffix };
  return { kind: 'suffix', suffix: source ? `R${source.commit.slice(0, Number(length) || undefined)}` : '' };
}
