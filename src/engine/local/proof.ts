/** Shows that a project resolves to this run's artifacts. Without that there is no pass. */
import { stat } from 'node:fs/promises';
import { unlessMissing } from '../../support/files.js';
import { hashFile } from '../../support/hash.js';
import { BuildFailure } from '../../systems/failure.js';
import { familyOf } from '../../systems/modules.js';
import type { Need, ResolvedModule } from '../../systems/system.js';
import { isOlderMajor } from '../../systems/versions.js';
import type { StoredModule } from '../artifacts.js';
import type { BuildTask } from '../executor.js';
import { givenModules } from '../supplies.js';

const MOST_SHOWN = 20;

/** No user of that tool would ever get `rebuilt`, so the tool keeps its release. */
export function staysReleased(
  { onlyFor, version }: Pick<ResolvedModule, 'onlyFor' | 'version'>,
  rebuilt: string,
): boolean {
  return onlyFor !== undefined && isOlderMajor(version, rebuilt);
}

async function faultOf(found: ResolvedModule, built: StoredModule): Promise<string | undefined> {
  if (found.version !== built.version) return `${found.id} resolves to ${found.version}, not to ${built.version}`;
  if (found.files.length === 0) return `${found.id} ${found.version} is not the copy that this run built`;
  for (const file of found.files) {
    // A pipe or a device would never end.
    const sha256 = (await unlessMissing(stat(file)))?.isFile() && (await hashFile(file));
    if (!built.files.some((own) => own.sha256 === sha256)) return `${found.id}: this run did not build ${file}`;
  }
  return undefined;
}

/** A compiler that the community chooses can change a module's Scala suffix after the extraction. */
export function absentModules(expected: readonly Need[], resolved: readonly Need[]): Need[] {
  return expected.filter(
    (need) => !resolved.some(({ id, level }) => familyOf(id) === familyOf(need.id) && level === need.level),
  );
}

/** Throws a failure in the phase `rewire`, unless each upstream module in the tree is the very file that was built. */
export async function prove(tree: readonly ResolvedModule[], { upstream, expected }: BuildTask): Promise<void> {
  const given = givenModules(upstream);
  const resolved = tree.filter((found) => !staysReleased(found, given.get(found.id)?.module.version ?? ''));
  const shown = expected.filter(({ byExperiment }) => !byExperiment);
  const faults = absentModules(shown, resolved).map(({ id }) => `${id} is declared, but not in the resolved tree`);
  const tried = expected.filter(({ byExperiment }) => byExperiment);
  const handed = tried.length === 0 ? [] : Array.from(given.keys(), (id) => ({ id, level: 0 }));
  faults.push(...absentModules(tried, handed).map(({ id }) => `${id} is needed, but was not published`));
  for (const found of resolved) {
    const supplied = given.get(found.id);
    const fault = supplied?.handed.levels.includes(found.level) && (await faultOf(found, supplied.module));
    if (fault && !faults.includes(fault)) faults.push(fault);
  }
  if (faults.length === 0) return;
  throw new BuildFailure({
    phase: 'rewire',
    summary: `The rewiring did not take effect: ${faults[0]}.`,
    excerpt: faults.slice(0, MOST_SHOWN).join('\n'),
  });
}
