/** The builds of one repository: the one that the validator detects, and those that an entry would have to name. */
import { messageOf } from '../support/errors.js';
import { cargoManifests } from '../systems/cargo/declared.js';
import { BESIDE_THE_PROJECT, type Declared, type ManifestReader } from '../systems/declared.js';
import { goManifests } from '../systems/go/declared.js';
import { detectSystem, SYSTEMS } from '../systems/index.js';
import { mavenManifests } from '../systems/maven/declared.js';
import { npmManifests } from '../systems/npm/declared.js';
import { pythonManifests } from '../systems/python/declared.js';
import { sbtManifests } from '../systems/sbt/declared.js';
import type { Api } from './api.js';
import type { Snapshot } from './snapshot.js';

export interface Build extends Declared {
  readonly repo: string;
  /** Empty, or with a slash at its end. The files of `modules` and `needs` are relative to it. */
  readonly folder: string;
  readonly system: string;
  /** Whether the validator chooses that system for the folder unasked. */
  readonly detected: boolean;
}

export const READERS: Readonly<Record<string, { reader: ManifestReader; manifest: RegExp }>> = {
  sbt: { reader: sbtManifests, manifest: /^build\.sbt$/ },
  maven: { reader: mavenManifests, manifest: /^pom\.xml$/ },
  python: { reader: pythonManifests, manifest: /^(pyproject\.toml|setup\.py)$/ },
  go: { reader: goManifests, manifest: /^go\.mod$/ },
  cargo: { reader: cargoManifests, manifest: /^Cargo\.toml$/ },
  npm: { reader: npmManifests, manifest: /^package\.json$/ },
};

const MOST_FOLDERS = 30;
const NO_BUILD_OF_ITS_OWN =
  /(^|\/)([._][^/]*|_*(tests?|testing|e2e|it|specs?|integration)_*([-_][^/]*)?|[^/]*[-_](tests?|examples?)|docs?|documentation|(web)?site|www|bench(marks?|es)?|fuzz|tools?|scripts?|hack|ci|scalafix|src|project|dist|build|out|target|external|deps)\//i;

export const isMain = ({ folder, detected }: Build): boolean => folder === '' && detected;

/** The folders, one or two deep, that have a manifest which no build has read. */
function otherFolders(snapshot: Snapshot): string[] {
  const folders = snapshot.paths.flatMap((path) => {
    const [, folder, name = ''] = /^((?:[^/]+\/){1,2})([^/]+)$/.exec(path) ?? [];
    const isManifest = Object.values(READERS).some(({ manifest }) => manifest.test(name));
    return folder && isManifest && !snapshot.wasRead(path) ? folder : [];
  });
  return [...new Set(folders)].filter((one) => !NO_BUILD_OF_ITS_OWN.test(one) && !BESIDE_THE_PROJECT.test(one)).sort();
}

export async function buildsOf(repo: string, snapshot: Snapshot, api: Api): Promise<Build[]> {
  const read = async (folder: string, system: string, detected: boolean): Promise<Build[]> => {
    try {
      const declared = await READERS[system]?.reader.read(snapshot.within(folder));
      if (!declared) return [];
      // What a parent asks for comes again with each module.
      const needs = [...new Map(declared.needs.map((need) => [JSON.stringify(need), need])).values()];
      return [{ ...declared, needs, repo, folder, system, detected }];
    } catch (error) {
      if (api.ends(error)) throw error;
      snapshot.report(folder || undefined, `Its ${system} build was not understood: ${messageOf(error)}`);
      return [];
    }
  };
  const readFolder = async (folder: string): Promise<Build[]> => {
    const system = detectSystem(snapshot.within(folder).paths);
    return system ? read(folder, system, true) : [];
  };
  const { paths } = snapshot;
  const main = detectSystem(paths);
  const atTop = SYSTEMS.filter((system) => system.name in READERS && system.detect(paths));
  // Beside another build, one that publishes nothing only holds tools.
  const builds = (await Promise.all(atTop.map(({ name }) => read('', name, name === main))))
    .flat()
    .filter((build) => build.detected || build.modules.some(({ withheld, doubt }) => !withheld && !doubt));

  let left = MOST_FOLDERS;
  for (const depth of [1, 2]) {
    const folders = otherFolders(snapshot).filter((folder) => folder.split('/').length === depth + 1);
    if (folders.length > left) {
      snapshot.report(undefined, `It has builds in more than ${MOST_FOLDERS} folders. The rest were left.`);
    }
    const found = (await Promise.all(folders.slice(0, left).map(readFolder))).flat();
    left = Math.max(0, left - folders.length);
    // A folder that repeats a module of the repository is a copy, or a part of that build.
    const known = (): Set<string> => new Set(builds.flatMap(({ modules }) => modules.map(({ id }) => id)));
    for (const build of found) if (!build.modules.some(({ id }) => known().has(id))) builds.push(build);
  }
  return builds;
}
