/** Builds and packs one package as its release would, without publishing. */
import { mkdtemp, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { regularFileIn, removeTree } from '../../support/files.js';
import { BuildFailure } from '../failure.js';
import { readTarball } from '../tarball.js';
import { DIALECTS } from './dialects.js';
import { stepFailure } from './failures.js';
import { packedManifest } from './packed-manifest.js';
import { buildingTask, type Packing, REMEDY, runPublishScripts, withoutTestingHooks } from './publish-hooks.js';
import { manifestIn, type Release } from './releases.js';
import { runBuildTask } from './tasks.js';
import { committedOutput, missingEntry, type Packed } from './unbuilt.js';
import type { Package } from './workspace.js';

const OTHER_BUILD_SCRIPTS = ['compile', 'bundle', 'transpile', 'dist', 'build:lib', 'build:dist', 'build:prod'];

export function packFailure(summary: string): BuildFailure {
  return new BuildFailure({ phase: 'compile', summary });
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
  const hooks = buildIsConfigured ? [] : await withoutTestingHooks(packing, member);
  if (!packsNatively(packing, release)) hooks.push('prepack');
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
