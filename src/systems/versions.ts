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
