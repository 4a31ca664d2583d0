/** Builds and packs one package as its release would, without publishing. */
import { mkdtemp, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { regularFileIn, removeTree, writeFileAtomically } from '../../support/files.js';
import { BuildFailure } from '../failure.js';
import { DIALECTS } from './dialects.js';
import { stepFailure } from './failures.js';
import type { Installation } from './installation.js';
import { manifestText, parseManifest, readProjectFile, scriptOf } from './manifest.js';
import { BUILDS, buildingPart, CLEANS, runsTests } from './publish-scripts.js';
import { manifestIn, type Release } from './releases.js';
import { packedManifest, readTarball } from './tarball.js';
import { runBuildTask, scriptTask, type Task } from './tasks.js';
import { committedOutput, missingEntry, type Packed } from './unbuilt.js';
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

const REMEDY = 'Name the scripts that build it in extra.build-tasks.';
const OTHER_BUILD_SCRIPTS = ['compile', 'bundle', 'transpile', 'dist', 'build:lib', 'build:dist', 'build:prod'];

export function packFailure(summary: string): BuildFailure {
  return new BuildFailure({ phase: 'compile', summary });
}

/** A build for a release may leave the tests out, and `postpack` may clear all away. */
export function mayUndoBuild({ root, selected, releases }: Workspace): boolean {
  const hooks = ['prepublishOnly', 'prepack', 'prepare'];
  return [root, ...selected.filter((member) => releases.has(member))].some(
    ({ manifest }) =>
      releases.size > 0 &&
      (CLEANS.test(scriptOf(manifest, 'postpack')) ||
        hooks.some((name) => buildingPart(manifest, name, ['build']).line)),
  );
}

/** What builds in the script. Should a program that it starts publish all the same, that is only rehearsed. */
function buildingTask({ workspace, built }: Packing, member: Package, name: string): Task | undefined {
  const { line, whole } = buildingPart(member.manifest, name, built.has(member) ? ['build'] : []);
  const part = !whole && workspace.tool.step(member.dir, workspace.tool.dialect.exec(line));
  const env = { npm_config_dry_run: 'true', pnpm_config_dry_run: 'true' };
  return line ? { ...scriptTask(workspace, member, name), ...part, env } : undefined;
}

/** A test that fails while packing would pass for a certain failure to build, so such hooks are taken out. */
async function withoutTestingHooks({ context, edits }: Packing, { dir, manifest }: Package): Promise<string[]> {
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

async function packFolder(
  { context, workspace: { tool } }: Packing,
  member: Package,
  folder: string,
  native: boolean,
): Promise<Packed> {
  const dir = join(member.dir, folder);
  const out = await mkdtemp(join(context.scratchDir, 'pack-'));
  // Such a folder is no workspace, which only npm puts up with. Its scripts are copies, and have run.
  const step = native
    ? tool.step(member.dir, tool.dialect.pack(out))
    : tool.npmStep(dir, [...DIALECTS.npm.pack(out), '--ignore-scripts', '--force']);
  const output = await tool.run(step);
  if (output.exitCode !== 0) throw stepFailure(context, 'compile', `Packing ${member.label}`, member.dir, output);
  const name = (await readdir(out)).find((file) => file.endsWith('.tgz'));
  const file = name && (await regularFileIn(context.scratchDir, join(out, name)));
  if (!file) throw packFailure(`Packing ${member.label} gave no tarball.`);
  const files = await readTarball(file);
  await removeTree(out);
  return { sourceDir: member.dir, dir, manifest: packedManifest(files, member.label), files };
}

const packsNatively = ({ workspace }: Packing, { folder, setting }: Release): boolean =>
  !folder || (setting === 'publishConfig.directory' && workspace.tool.manager.kind === 'pnpm');

/** Nothing, if no package lies where it should. */
async function packRelease(packing: Packing, member: Package, release: Release): Promise<Packed | undefined> {
  const { folder = '.', setting, id } = release;
  if (packsNatively(packing, release)) return packFolder(packing, member, folder, true);
  const found = await manifestIn(packing.context, member, folder);
  if (setting ? found?.name : found?.name === id && !found.private) return packFolder(packing, member, folder, false);
  if (setting === 'extra.publish-directory' || member.manifest.private) return undefined;
  const whole = await packFolder(packing, member, '.', true);
  if (!setting) return whole;
  // A plain `npm publish` ignores the setting, so it may be a leftover.
  if (await flawOf(packing, whole)) return undefined;
  packing.notes.push(`${id} was packed whole, since the build wrote no package to its ${setting}. ${REMEDY}`);
  return whole;
}

async function flawOf({ checkedOut }: Packing, packed: Packed | undefined): Promise<string | undefined> {
  if (!packed) return 'was not packed';
  const missing = missingEntry(packed.manifest, packed.files);
  if (missing) return `was packed without ${missing}, its main file`;
  const stale = await committedOutput(packed, checkedOut);
  return stale && `was packed with ${stale} as committed: no script wrote it, so it may lack the change`;
}

export async function packOne(packing: Packing, member: Package, release: Release): Promise<Packed | undefined> {
  const { context, workspace, notes, buildIsConfigured } = packing;
  const { publishScripts } = workspace.tool.dialect;
  const hooks =
    packsNatively(packing, release) && !buildIsConfigured ? await withoutTestingHooks(packing, member) : ['prepack'];
  const scripts = [...new Set([...publishScripts, ...hooks])];
  const refusal = await runPublishScripts(packing, member, scripts);
  let packed = await packRelease(packing, member, release);
  let flaw = await flawOf(packing, packed);
  if (flaw && refusal) throw refusal;
  const [other] = OTHER_BUILD_SCRIPTS.flatMap((name) => buildingTask(packing, member, name) ?? []);
  if (flaw && other && !buildIsConfigured) {
    await runBuildTask(context, workspace, other);
    packed = await packRelease(packing, member, release);
    flaw = await flawOf(packing, packed);
    if (!flaw) notes.push(`${release.id} was built with its script ${other.script}, since no other wrote its files.`);
  }
  if (!packed) {
    const problem = `the build wrote no public package to ${join(member.path, release.folder ?? '')}`;
    if (release.setting) throw packFailure(`${release.setting} names a folder to pack, but ${problem}. ${REMEDY}`);
    notes.push(
      `${release.id} is private and ${problem}, so it is not handed on. If it is released from another folder, name that in extra.publish-directory.`,
    );
  } else if (flaw) {
    notes.push(
      `${release.id} ${flaw}. ${REMEDY} If it is released from a folder, name that in extra.publish-directory.`,
    );
  }
  return packed;
}
