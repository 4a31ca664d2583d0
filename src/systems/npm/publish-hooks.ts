import { join } from 'node:path';
import { writeFileAtomically } from '../../support/files.js';
import { BuildFailure } from '../failure.js';
import { stepFailure } from './failures.js';
import type { Installation } from './installation.js';
import { manifestText, parseManifest, readProjectFile, scriptOf } from './manifest.js';
import { BUILDS, buildingPart, CLEANS, cleansAfterwards, runsTests } from './publish-scripts.js';
import { scriptTask, type Task } from './tasks.js';
import type { Package, Workspace } from './workspace.js';

export interface Packing extends Installation {
  /** The configuration says how the project is built. */
  readonly buildIsConfigured: boolean;
  /** The packages whose own script `build` has run. */
  readonly built: ReadonlySet<Package>;
  /** Files that are no younger than this time came with the checkout. */
  readonly checkedOut: number;
  readonly notes: string[];
}

export const REMEDY = 'Name the scripts that build it in extra.build-tasks.';

/** A build for a release may leave the tests out or remove them, and `postpack` may clear all away. */
export function mayUndoBuild({ root, selected, releases }: Workspace): boolean {
  const hooks = ['prepublishOnly', 'prepack', 'prepare'];
  return [root, ...selected.filter((member) => releases.has(member))].some(
    ({ manifest }) =>
      releases.size > 0 &&
      (CLEANS.test(scriptOf(manifest, 'postpack')) ||
        hooks.some((name) => buildingPart(manifest, name, ['build']).line || cleansAfterwards(manifest, name))),
  );
}

/** What builds in the script. Should a program that it starts publish all the same, that is only rehearsed. */
export function buildingTask({ workspace, built }: Packing, member: Package, name: string): Task | undefined {
  const { line, whole } = buildingPart(member.manifest, name, built.has(member) ? ['build'] : []);
  const part = !whole && workspace.tool.step(member.dir, workspace.tool.dialect.exec(line));
  const env = { npm_config_dry_run: 'true', pnpm_config_dry_run: 'true' };
  return line ? { ...scriptTask(workspace, member, name), ...part, env } : undefined;
}

/** A test that fails while packing would pass for a certain failure to build, so such hooks are taken out. */
export async function withoutTestingHooks({ context, edits }: Packing, { dir, manifest }: Package): Promise<string[]> {
  const hooks = ['prepack', 'prepare'].filter((name) => runsTests(manifest, name));
  const file = join(dir, 'package.json');
  const text = hooks.length > 0 && (await readProjectFile(context.checkoutDir, file));
  if (!text) return [];
  const current = parseManifest(text, file);
  for (const name of hooks) delete current.scripts?.[name];
  await writeFileAtomically(await edits.confined(file), manifestText(current, text));
  return hooks;
}

/** Gives the failure of a script that may only be a guard against releasing from here. */
export async function runPublishScripts(
  packing: Packing,
  member: Package,
  names: readonly string[],
): Promise<BuildFailure | undefined> {
  const { context, workspace, buildIsConfigured } = packing;
  for (const name of buildIsConfigured ? [] : names) {
    const task = buildingTask(packing, member, name);
    if (!task) continue;
    const output = await workspace.tool.run(task);
    if (output.exitCode === 0) continue;
    const { details } = stepFailure(context, 'compile', task.title, task.cwd, output);
    const failure = new BuildFailure({ ...details, summary: `${details.summary} If it is no build: ${REMEDY}` });
    if (details.cause || BUILDS.test(buildingPart(member.manifest, name, []).line)) throw failure;
    packing.notes.push(`${task.title} fails here. It does not seem to build, so the package was packed without it.`);
    return failure;
  }
  return undefined;
}
