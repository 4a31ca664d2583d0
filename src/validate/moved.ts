import { pinnedText } from '../dbuild/pinned-text.js';
import { readSource } from '../dbuild/read.js';
import type { Loaded } from './engines.js';
import { load, type RunServices } from './load.js';
import { systemKeys } from './plan-services.js';

/** The same file with some projects at other commits, by their names. */
export async function moved(loaded: Loaded, to: ReadonlyMap<string, string>, services: RunServices): Promise<Loaded> {
  const { tree } = await readSource({ text: loaded.text, file: 'the dbuild file' }, systemKeys(services.machine));
  const pinned = loaded.pinned.map((project) => {
    const commit = to.get(project.name);
    return commit
      ? { ...project, uri: `${project.source?.uri}#${commit}`, meta: { ...project.meta, merge: undefined } }
      : project;
  });
  return load(pinnedText(tree, pinned, true), 'built-in', services);
}
