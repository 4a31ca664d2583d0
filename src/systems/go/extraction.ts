import type { Extraction, Need, Product } from '../system.js';
import type { Module, Repository } from './modules.js';
import { idOf, originOf } from './paths.js';

export const productOf = ({ name, folder }: Module): Product => ({ id: idOf(name), subproject: folder });

export function ownPaths({ selected, unselected, aside }: Repository): Set<string> {
  return new Set([...selected, ...unselected, ...aside.keys()].map(({ name }) => name));
}

/**
 * go.mod also lists what only other platforms and build tags import, so any need may be absent. And any may close a
 * cycle, which Go allows among modules: a module is handed on as source, so it can be packed before its needs exist.
 */
function needsOf(repository: Repository): Need[] {
  const own = ownPaths(repository);
  const asked = [...repository.selected, ...repository.aside.keys()].flatMap(({ file }) => [
    ...(file.Replace ?? []).flatMap(({ New }) => (New.Version ? New : [])),
    ...(file.Require ?? []),
  ]);
  const versions = new Map(asked.filter(({ Path }) => !own.has(Path)).map(({ Path, Version }) => [Path, Version]));
  return [...versions].map(([path, declared]) => ({ id: idOf(path), level: 0, declared, optional: true, dev: true }));
}

export function extractionOf(repository: Repository): Extraction {
  const { selected, unselected, aside } = repository;
  return {
    variants: [{ name: 'default', produces: selected.map(productOf), needs: needsOf(repository) }],
    unselected: unselected.map(productOf),
    withheld: [...aside].map(([module, why]) => ({
      ...productOf(module),
      reason: `${why}. To have it built, name it in extra.projects`,
    })),
    origins: [...new Set(selected.map(({ name }) => originOf(name)))],
  };
}
