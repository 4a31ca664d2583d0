import { dependenciesOf, type Manifest } from './manifest.js';
import type { Replacements } from './replacements.js';

type Table = Readonly<Record<string, unknown>>;

const isTable = (value: unknown): value is Table => typeof value === 'object' && value !== null;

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
