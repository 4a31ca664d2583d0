/** From Go's list of packages to the modules in use, with the proof for this run's. */
import { posix } from 'node:path';
import { reachable } from '../../support/reachable.js';
import { isCopyOf, toolsBehind } from '../native.js';
import type { ResolvedModule } from '../system.js';
import { type Package, sourcesOf } from './packages.js';
import { idOf, originOf } from './paths.js';
import type { Replacement } from './rewire.js';

/** Wherever the packages lie, in our folder or in `vendor`, each file that is compiled must be the archive's. */
async function areFrom({ files }: Replacement, packages: readonly Package[]): Promise<boolean> {
  for (const listed of new Map(packages.map((one) => [one.Dir, one])).values()) {
    const { ImportPath, Module, Dir = '' } = listed;
    const folder = ImportPath.replace(/ \[.*/, '').slice(`${Module?.Path}/`.length);
    const names = sourcesOf(listed).filter((name) => name !== STAMP);
    const expected = new Map(
      names.flatMap((name) => {
        const file = files.get(posix.join(folder, name));
        return file ? [[name, file] as const] : [];
      }),
    );
    if (!(await isCopyOf(expected, Dir, names))) return false;
  }
  return true;
}

/** A header of our own in a package with C or assembly code. */
export const STAMP = 'dbuild_stamp.h';

export async function treeOf(
  packages: readonly Package[],
  own: ReadonlySet<string>,
  replacements: readonly Replacement[],
): Promise<ResolvedModule[]> {
  const variants = new Map<string, Package[]>();
  const byModule = new Map<string, Package[]>();
  for (const listed of packages) {
    variants.set(listed.ImportPath, [...(variants.get(listed.ImportPath) ?? []), listed]);
    const path = listed.Module?.Path;
    if (path && !own.has(path)) byModule.set(path, [...(byModule.get(path) ?? []), listed]);
  }
  const importsOf = (path: string): string[] => variants.get(path)?.flatMap(({ Imports = [] }) => Imports) ?? [];
  const ours = packages.filter(({ Module }) => Module && own.has(Module.Path)).map(({ ImportPath }) => ImportPath);
  const shipped = reachable(
    ours.filter((path) => !/\.test\]?$/.test(path)),
    importsOf,
  );
  const tools = toolsBehind(shipped, [...ours, ...ours.flatMap(importsOf)], (path) =>
    ours.includes(path) ? [] : importsOf(path),
  );

  const tree: ResolvedModule[] = [];
  for (const [path, used] of byModule) {
    const { Version = 'v0.0.0', Replace } = used[0]?.Module ?? {};
    const behind = used.map(({ ImportPath }) => variants.get(tools.get(ImportPath) ?? '')?.[0]?.Module?.Path);
    const common = { level: 0, declared: Version, dev: true, onlyFor: behind.every(Boolean) ? behind[0] : undefined };
    const replacement = replacements.find(({ dir }) => dir === Replace?.Path);
    if (replacement) {
      const files = (await areFrom(replacement, used)) ? [replacement.archive] : [];
      tree.push({ ...common, id: idOf(replacement.path), version: replacement.version, files });
      continue;
    }
    for (const name of new Set([path, Replace?.Version ? Replace.Path : path])) {
      tree.push({
        ...common,
        id: idOf(name),
        version: Replace?.Version ?? Version,
        files: [],
        origins: [originOf(name)],
      });
    }
  }
  return tree;
}
