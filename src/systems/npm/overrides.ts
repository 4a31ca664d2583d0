import type { Exception } from './installation.js';
import type { ManagerKind } from './manager.js';
import { dependenciesOf, type Manifest } from './manifest.js';
import type { Replacements } from './replacements.js';
import { isTable, type Table } from './root-settings.js';

/** The package that a selector ends in: `lib@1`, pnpm's `third>lib` or Yarn's `third/lib`. */
function selectedName(selector: string): string {
  const last = selector.split(/(?<![@\s|])>(?![=\d\s])/).at(-1) ?? '';
  return /(?:^|\/)((?:@[^/@]+\/)?[^/@]+)(?:@[^/]*)?$/.exec(last)?.[1] ?? last;
}

/** `$lib` means the root's spec for lib, which now is a tarball of lib and so wrong for any other package. */
function dereferenced(rule: unknown, replacements: Replacements, root: Manifest): unknown {
  return dependenciesOf(root).find(({ key, id }) => rule === `$${key}` && replacements.has(id))?.spec ?? rule;
}

/** The project's own rules, at any depth, without those that would choose another version of ours. */
function withoutRivals(overrides: Table, replacements: Replacements, root: Manifest): Table {
  return Object.fromEntries(
    Object.entries(overrides).flatMap(([selector, rule]): [string, unknown][] => {
      const ours = replacements.get(selectedName(selector));
      if (!isTable(rule)) return ours ? [] : [[selector, dereferenced(rule, replacements, root)]];
      return [[selector, { ...withoutRivals(rule, replacements, root), ...(ours && { '.': ours.spec }) }]];
    }),
  );
}

/** npm's or pnpm's `overrides`, or Yarn's `resolutions`, with ours merged in. */
export function mergeOverrides(
  overrides: Table | undefined,
  replacements: Replacements,
  root: Manifest = {},
): Record<string, unknown> {
  const ours = Object.fromEntries([...replacements].map(([name, { spec }]) => [name, spec]));
  return { ...ours, ...withoutRivals(overrides ?? {}, replacements, root) };
}

/** npm nests its rules. One for a version of the asking package stands in for the rule that has its name alone. */
function nested(rules: Table, exceptions: readonly Exception[]): Table {
  const added: Record<string, Table> = {};
  for (const { by, byVersion, key, asked, spec } of exceptions) {
    const selector = byVersion ? `${by}@${byVersion}` : by;
    const general = rules[by] ?? {};
    const rule = added[selector] ?? { '.': '*', ...(isTable(general) ? general : { '.': general }) };
    added[selector] = { ...rule, [asked && !asked.includes(':') ? `${key}@${asked}` : key]: spec };
  }
  return added;
}

/** Puts the exceptions first, since the first rule that fits is taken. */
export function withExceptions(kind: ManagerKind, rules: Table, exceptions: readonly Exception[]): Table {
  const selector = ({ by, byVersion, path, key }: Exception): string => {
    if (kind === 'yarn') return `${path}/${key}`;
    if (kind === 'berry') return `${by}${byVersion ? `@npm:${byVersion}` : ''}/${key}`;
    return `${by}${byVersion ? `@${byVersion}` : ''}>${key}`;
  };
  const added =
    kind === 'npm' ? nested(rules, exceptions) : Object.fromEntries(exceptions.map((one) => [selector(one), one.spec]));
  return { ...added, ...rules, ...added };
}
