import type { Selector } from '../dbuild/model.js';
import type { StoredFile, StoredModule } from '../engine/artifacts.js';
import { InputError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';
import type { DeployableProject } from './deployer.js';
import { staysInside } from './paths.js';

/** Its files' paths are relative to the target. */
export interface ChosenModule extends StoredModule {
  readonly project: string;
}

export interface Selection {
  readonly modules: readonly ChosenModule[];
  readonly skipped: readonly string[];
}

type Named = Pick<DeployableProject, 'id' | 'name'>;

/** These are made here, so a build's own would collide with them. */
const DERIVED = /\.(sha1|md5|asc)$|\/maven-metadata[^/]*\.xml$/;

const selects = ({ from }: Selector, { id, name }: Named): boolean => ['.', id, name].includes(from);

export function checkSelectors(selectors: readonly Selector[], projects: readonly Named[]): void {
  for (const selector of selectors) {
    if (selector.from === '.' || projects.some((project) => selects(selector, project))) continue;
    const remedy = didYouMean(selector.from, new Set(projects.map(({ name }) => name)));
    throw new InputError(`"projects" names "${selector.from}", which this run does not build.`, { remedy });
  }
}

function checkSubprojects(selector: Selector, projects: readonly DeployableProject[]): void {
  const rows = projects.filter((project) => selects(selector, project));
  const known = new Set(rows.flatMap(({ modules }) => modules.map(({ subproject }) => subproject)));
  const unknown = selector.subprojects?.find((subproject) => !known.has(subproject));
  if (unknown === undefined || rows.some(({ passed }) => !passed)) return;
  throw new InputError(`${selector.from} published no subproject "${unknown}".`, {
    remedy: didYouMean(unknown, known),
  });
}

/** The paths come from the code under test. */
function inTarget({ path, sha256 }: StoredFile, project: string): StoredFile {
  const below = path.slice(path.indexOf('/') + 1);
  if (staysInside(below)) return { path: below, sha256 };
  throw new InputError(`${project} published ${JSON.stringify(path)}, which would leave the target.`);
}

export function selectModules(selectors: readonly Selector[], projects: readonly DeployableProject[]): Selection {
  for (const selector of selectors) checkSubprojects(selector, projects);
  const modules: ChosenModule[] = [];
  const skipped: string[] = [];
  const owners = new Map<string, { readonly id: string; readonly sha256: string }>();
  for (const project of projects) {
    const mine = selectors.filter((selector) => selects(selector, project));
    if (mine.length > 0 && !project.passed) skipped.push(`${project.id} was not deployed, because it did not pass.`);
    for (const module of project.passed ? project.modules : []) {
      if (!mine.some(({ subprojects }) => subprojects?.includes(module.subproject) ?? true)) continue;
      const files = module.files.filter(({ path }) => !DERIVED.test(path)).map((file) => inTarget(file, project.id));
      // With several Scala versions, a module that has no suffix is built once for each.
      const clash = files.find(({ path, sha256 }) => (owners.get(path)?.sha256 ?? sha256) !== sha256);
      if (clash)
        skipped.push(`${module.id} of ${project.id} was not deployed: ${owners.get(clash.path)?.id} has it too.`);
      const fresh = files.filter(({ path }) => !owners.has(path));
      if (clash || fresh.length === 0) continue;
      for (const { path, sha256 } of fresh) owners.set(path, { id: project.id, sha256 });
      modules.push({ ...module, files: fresh, project: project.name });
    }
  }
  return { modules, skipped };
}
