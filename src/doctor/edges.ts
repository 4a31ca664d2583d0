/** Whether each dependent would notice if its upstream broke. */
import { randomBytes } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { storedFile } from '../engine/cache/artifact-files.js';
import { Cache } from '../engine/cache/cache.js';
import type { BuildOutcome, BuildTask, Supply } from '../engine/executor.js';
import { createLocalExecutor } from '../engine/local/executor.js';
import type { ProjectResult } from '../result/result.js';
import { emptyFolder, removeTree } from '../support/files.js';
import { digestOf } from '../support/hash.js';
import type { RunServices } from '../validate/load.js';
import type { RunFolder } from '../validate/run-folder.js';
import { type Check, finding, ok } from './check.js';
import { sabotage } from './sabotage.js';

export interface Edge {
  readonly dependent: ProjectResult;
  readonly upstream: string;
  /** The build that passed. */
  readonly task: BuildTask;
}

/** An upstream that is reached only through another sibling is that sibling's edge. */
export function edgesOf(rows: readonly ProjectResult[], tasks: ReadonlyMap<string, BuildTask>): Edge[] {
  return rows.flatMap((dependent) => {
    const task = tasks.get(dependent.id);
    if (!task || dependent.status !== 'passed') return [];
    const declared = new Set(task.expected.map(({ id }) => id));
    const indirect = rows.flatMap(({ name, dependsOn }) =>
      dependent.dependsOn.includes(name) && !dependsOn.includes(dependent.name) ? dependsOn : [],
    );
    const direct = dependent.rewired.filter(({ module, from }) => declared.has(module) || !indirect.includes(from));
    return [...new Set(direct.map(({ from }) => from))].map((upstream) => ({ dependent, upstream, task }));
  });
}

/** Copies the supply into `cache`, with the `spoiled` modules sabotaged. Says whether that changed anything. */
async function copied(
  supply: Supply,
  spoiled: readonly string[],
  cache: Cache,
  services: RunServices,
): Promise<[Supply, boolean]> {
  const scratch = join(cache.dir, 'sabotaged');
  const modules = [];
  let changed = false;
  for (const module of supply.artifacts.modules) {
    const files = [];
    const spoils = spoiled.includes(module.id);
    for (const file of module.files) {
      const source = await storedFile(services.machine.cache, file, services);
      if (spoils && (await sabotage(file.path, source, scratch))) changed = true;
      files.push({ ...file, sha256: await cache.add(spoils ? scratch : source) });
    }
    modules.push({ ...module, files });
  }
  return [{ ...supply, artifacts: { modules, digest: digestOf(modules) } }, changed];
}

/** In a home and a cache of its own, which are removed. `undefined`: the upstream has no code to sabotage. */
async function buildOnCopies(
  { task: passed }: Edge,
  spoiled: readonly string[],
  dir: string,
  log: string,
  services: RunServices,
): Promise<BuildOutcome | undefined> {
  const { machine, sources, signal } = services;
  const cache = new Cache(join(dir, 'cache'));
  const executor = createLocalExecutor({ ...machine, home: dir, cache }, sources);
  try {
    await emptyFolder(cache.dir);
    const supplies = [];
    for (const supply of passed.upstream) supplies.push(await copied(supply, spoiled, cache, services));
    if (spoiled.length > 0 && !supplies.some(([, changed]) => changed)) return undefined;
    const task = { ...passed, upstream: supplies.map(([supply]) => supply), useCache: false, trial: undefined };
    const ignore = (): void => undefined;
    const onLog = (chunk: Uint8Array): void => appendFileSync(log, chunk);
    return await executor.build(task, { signal, onLog, onPhase: ignore, onPublished: ignore });
  } finally {
    await executor.close();
    await removeTree(dir);
  }
}

/** `controlled` are the dependents that have passed on unspoiled copies, without which a failure shows nothing. */
export async function checkEdge(
  edge: Edge,
  controlled: Set<string>,
  folder: RunFolder,
  services: RunServices,
): Promise<Check> {
  const { dependent, upstream } = edge;
  const { id, name: project, scala, rewired, tested } = dependent;
  const name = `${project}${scala ? ` (Scala ${scala})` : ''} → ${upstream}`;
  const about = { kind: 'edge', name, project, upstream } as const;
  if (rewired.every((module) => module.from !== upstream || 'proof' in module)) {
    return ok(about, `It fails when the output of ${upstream} is taken away.`);
  }
  const log = folder.logOf(`${id}-on-sabotaged-${upstream}`);
  // Its name is short, since the path of a socket within it may not be long.
  const dir = join(services.machine.home, `d${randomBytes(3).toString('hex')}`);
  const ids = rewired.filter(({ from }) => from === upstream).map(({ module }) => module);
  const outcome = await buildOnCopies(edge, ids, dir, log, services);
  if (!outcome) {
    const remedy = `To try this edge, break ${upstream} on a branch and run validate --pin ${upstream}=BRANCH.`;
    return finding(about, `${upstream} publishes no code that could be sabotaged, as with a BOM.`, remedy, 'warning');
  }
  const subject = { ...about, log };
  if (outcome.kind === 'passed') {
    const message = `${project} still passes on a sabotaged ${upstream}: its build and tests never touch it.`;
    const first = tested
      ? `Add a test to ${project} that uses ${upstream}`
      : `Have ${project} run tests that use ${upstream}`;
    return finding(subject, message, `${first}, or check that its "extra" does not leave those out.`);
  }
  const failure = outcome.kind === 'failed' ? outcome.failure : undefined;
  if (failure && !failure.cause && (failure.phase === 'compile' || failure.phase === 'test')) {
    const control = folder.logOf(`${id}-on-sound-copies`);
    if (!controlled.has(id) && (await buildOnCopies(edge, [], dir, control, services))?.kind !== 'passed') {
      const message = `${project} also fails when it is built again on a sound ${upstream}, so its failure shows nothing.`;
      return finding(
        { ...about, log: control },
        message,
        'Mend the test that fails by chance, or by the place of its folder.',
      );
    }
    controlled.add(id);
    return ok(
      subject,
      `On a sabotaged ${upstream}, ${failure.phase === 'test' ? 'its tests fail' : 'it does not build'}.`,
    );
  }
  const message = `The build on a sabotaged ${upstream} told nothing: ${failure?.summary ?? 'it asked for other modules.'}`;
  return finding(subject, message, 'Read the log, and run doctor again.');
}
