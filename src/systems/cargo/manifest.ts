/** Reading and changing the dependencies of a Cargo.toml. */
import { join } from 'node:path';
import type { Edits } from '../edits.js';
import { readTomlIn, type Table, tableOf, tomlOf } from './toml.js';
import type { Workspace } from './workspace.js';

export interface Entry {
  readonly key: string;
  /** The crate's own name, which the key may hide. */
  readonly name: string;
  readonly fields: Table;
  readonly dev: boolean;
  /** `undefined` removes it. */
  set(fields: Table | undefined): void;
}

const SOURCE_KEYS = ['git', 'branch', 'tag', 'rev', 'path', 'registry', 'registry-index'];

function entriesIn(table: Table, dev = false): Entry[] {
  return Object.entries(table).map(([key, value]) => {
    const fields = typeof value === 'string' ? { version: value } : tableOf(value);
    const set = (next: Table | undefined): void => {
      if (next) table[key] = next;
      else delete table[key];
    };
    // `[replace]` has keys such as `lib:1.0.0`.
    return { key, name: String(fields.package ?? key.replace(/^.*#|[:@].*$/g, '')), fields, dev, set };
  });
}

export function dependenciesIn(manifest: Table): Entry[] {
  const holders = [manifest, manifest.workspace, ...Object.values(tableOf(manifest.target))].map(tableOf);
  return holders.flatMap((holder) =>
    Object.entries(holder)
      .filter(([key]) => /^((dev|build)[-_])?dependencies$/.test(key))
      .flatMap(([key, table]) => entriesIn(tableOf(table), key.startsWith('dev'))),
  );
}

/** Of a manifest or of Cargo's settings. */
export function overridesIn(file: Table): Entry[] {
  return [...Object.values(tableOf(file.patch)), file.replace].flatMap((table) => entriesIn(tableOf(table)));
}

/** The same request, to another source. */
export function withSource(fields: Table, source: Table): Table {
  return { ...Object.fromEntries(Object.entries(fields).filter(([key]) => !SOURCE_KEYS.includes(key))), ...source };
}

export function manifestsOf({ root, members }: Workspace): string[] {
  return [...new Set([join(root, 'Cargo.toml'), ...members.map(({ manifest_path }) => manifest_path)])];
}

/** Writing loses the comments, so only a file that `change` has changed is written. It says whether any was. */
export async function editToml(
  { cargo }: Workspace,
  edits: Edits,
  files: readonly string[],
  change: (table: Table) => void,
): Promise<boolean> {
  let changed = false;
  for (const file of files) {
    const table = await readTomlIn(cargo.context.checkoutDir, file);
    if (!table) continue;
    const before = tomlOf(table);
    change(table);
    if (tomlOf(table) === before) continue;
    await edits.write(file, tomlOf(table));
    changed = true;
  }
  return changed;
}
