/** Whose fault it is that a project of the branches does not pass. */
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import type { PinnedBuild, Task } from '../engine/executor.js';
import { systemOf } from '../engine/local/machine.js';
import { openSite } from '../engine/local/site.js';
import type { ProjectResult } from '../result/result.js';
import { removeTree } from '../support/files.js';
import { digestOf } from '../support/hash.js';
import { counted, listed } from '../support/words.js';
import type { PlainRun } from '../systems/system.js';
import { buildOnReleases } from '../validate/baseline.js';
import type { Engine, Loaded } from '../validate/engines.js';
import type { RunServices } from '../validate/load.js';
import type { RunFolder } from '../validate/run-folder.js';
import { type Check, finding, manualOn, ok } from './check.js';

export interface Branches extends RunServices, Pick<Task, 'network' | 'scope'> {
  readonly loaded: Loaded;
  readonly engine: Engine;
  readonly folder: RunFolder;
}

/** `undefined` where the tool has no plain command, or it could not be started. */
async function byHand(project: PinnedBuild, log: string, branches: Branches): Promise<PlainRun | undefined> {
  const { machine, loaded, folder } = branches;
  const system = systemOf(machine, project);
  if (!system.byHand) return undefined;
  const { resolvers, timeouts } = loaded.file.options;
  const dir = join(folder.dir, digestOf(project.name).slice(0, 12));
  const signal = AbortSignal.any([branches.signal, AbortSignal.timeout(timeouts.build)]);
  const output = (chunk: Uint8Array): void => appendFileSync(log, chunk);
  try {
    const site = await openSite(project, dir, { ...branches, resolvers, signal, output, debug: false });
    return await system.byHand(site.context).finally(() => site.close());
  } catch {
    branches.signal.throwIfAborted();
    return undefined;
  } finally {
    await removeTree(dir);
  }
}

async function passesOnReleases({ id, dependsOn }: ProjectResult, branches: Branches): Promise<boolean> {
  if (dependsOn.length === 0) return false;
  const request = {
    ...branches,
    baseline: branches.loaded,
    changed: [],
    reports: new Map(),
    home: branches.machine.home,
  };
  return (await buildOnReleases(id, request)).evidenceOf(id).status === 'passed';
}

function passing({ tests, tested, blame }: ProjectResult): string {
  const ran = tests ? `passes ${counted(tests.passed, 'test')}` : tested ? 'passes its tests' : 'runs no tests';
  return `It builds, and ${ran}${blame === 'flaky' ? ', though only on a retry' : ''}.`;
}

export async function checkBuild(row: ProjectResult, branches: Branches): Promise<Check> {
  const { id, name, status, summary, notes, blockedBy, dependsOn, scala } = row;
  const subject = {
    kind: 'build',
    name: scala ? `${name} (Scala ${scala})` : name,
    project: name,
    log: row.log ?? undefined,
  } as const;
  const why = [summary, ...notes.slice(0, 3)].filter(Boolean).join(' ');
  const project = branches.loaded.pinned.find((pinned) => pinned.name === id);
  if (status === 'passed') return ok(subject, passing(row));
  if (status === 'blocked')
    return finding(
      subject,
      'It was not built, so its edges were not tried.',
      `Mend ${listed(blockedBy) || 'the others'} first.`,
    );
  if (status !== 'failed' || !project) return finding(subject, why, 'Read the log, and run doctor again.');

  const plainLog = branches.folder.logOf(`${id}-by-hand`);
  const plain = await byHand(project, plainLog, branches);
  const bisecting = `"dbuild-validator bisect ${dependsOn[0]} GOOD..BAD"`;
  if (plain?.passed === false) {
    const mend =
      'Mend it, choose another "ref", or select what works with "extra". If it needs a variable of yours, name that in DBUILD_VALIDATOR_PASS_ENV.';
    const doubt = `That command takes the release of ${listed(dependsOn)}. If ${plainLog} shows another failure, such as no release, try ${bisecting}.`;
    const remedy = dependsOn.length > 0 ? `${mend} ${doubt}` : mend;
    return finding(
      subject,
      `It fails, and so does "${plain.command}" on a clean clone. Under the validator: ${why}`,
      remedy,
    );
  }
  const contrast = plain ? `It passes with "${plain.command}", and fails under the validator` : 'It fails';
  if (await passesOnReleases(row, branches)) {
    const remedy = `Find the commit with ${bisecting}, or give it a "ref" that works.`;
    return finding(
      subject,
      `${contrast}, on the branches of ${listed(dependsOn)}; on their releases it passes: ${why}`,
      remedy,
    );
  }
  const remedy = `Compare its logs in ${branches.folder.logsDir}, and check its "extra" against ${manualOn(project.system)}.`;
  return finding(subject, `${contrast}: ${why}`, remedy);
}
