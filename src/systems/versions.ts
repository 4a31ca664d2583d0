import type { DbuildProject } from '../dbuild/model.js';

/** How a rebuilt module's version follows from the one that its project declares. */
export type VersionRule =
  /** `set-version`. */
  | { readonly kind: 'exact'; readonly version: string }
  /** `set-version-suffix`: it takes the place of `-SNAPSHOT`, and may be empty. */
  | { readonly kind: 'suffix'; readonly suffix: string }
  /** The default. What tools derive from the commit is dropped, so that equal sources give equal artifacts. */
  | { readonly kind: 'tagged'; readonly tag: string };

export function rebuiltVersion(declared: string, rule: VersionRule): string {
  switch (rule.kind) {
    case 'exact':
      return rule.version;
    case 'suffix':
      return [declared.replace(/-SNAPSHOT$/, ''), rule.suffix].filter(Boolean).join('-');
    case 'tagged':
      return `${/^v?(\d+(?:\.\d+)+|\d+(?=$|-SNAPSHOT))/.exec(declared)?.[1] ?? '0.0.0'}-${rule.tag}`;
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
