/**
 * Puts this run's modules in the place of their releases, with `replace` lines in go.mod. A go.work of our own would
 * reach every `go` that a test starts, also those in other modules, where it fails.
 */
import { join, resolve } from 'node:path';
import { exists } from '../../support/files.js';
import { hashFile } from '../../support/hash.js';
import type { Edits } from '../edits.js';
import { BuildFailure } from '../failure.js';
import { runTool, type Step, writeTree } from '../native.js';
import type { SessionContext, Upstream } from '../system.js';
import type { PackedFiles } from '../tarball.js';
import { readZip } from '../zip.js';
import { askGo, stepFailure } from './failures.js';
import type { ModFile, Repository } from './modules.js';
import { refuseGuesses } from './packages.js';
import { pathOf } from './paths.js';
import { stepIn } from './tasks.js';
import type { Go } from './toolchain.js';

export interface Replacement {
  readonly path: string;
  readonly version: string;
  readonly archive: string;
  readonly files: PackedFiles;
  readonly dir: string;
}

/** The folder is named by the content, since Go's build cache goes by it and overlooks C headers in subfolders. */
export async function unpack({ upstreamDir, scratchDir }: SessionContext, upstream: Upstream): Promise<Replacement[]> {
  const replacements: Replacement[] = [];
  for (const { id, version, files: published } of upstream) {
    const [path, archive] = [pathOf(id), join(upstreamDir, published.find((file) => file.endsWith('.zip')) ?? '')];
    const files = await readZip(archive, `${path}@${version}/`);
    const dir = join(scratchDir, `${path.replace(/[^\w.-]/g, '-')}-${(await hashFile(archive)).slice(0, 12)}`);
    await writeTree(dir, files);
    replacements.push({ path, version, archive, files, dir });
  }
  return replacements;
}

/** A `replace` without a version removes those for single versions. A fork that is a sibling stands for its original. */
function replaceFlags({ Replace }: ModFile, replacements: readonly Replacement[]): string[] {
  return replacements.flatMap(({ path, dir }) => {
    const originals = (Replace ?? []).filter(({ New }) => New.Path === path).map(({ Old }) => Old.Path);
    return [...new Set([path, ...originals])].map((old) => `-replace=${old}=${dir}`);
  });
}

async function vendorAgain(go: Go, step: Step): Promise<boolean> {
  if (!(await exists(join(step.cwd, 'vendor/modules.txt')))) return false;
  const output = await runTool(go, step.args, step);
  refuseGuesses(output.lines);
  if (output.exitCode === 0) return true;
  throw new BuildFailure(stepFailure(go, step, output, 'compile', `go ${step.args.join(' ')}`));
}

/** Gives the folders whose `vendor` was made again. */
export async function rewire(
  go: Go,
  { work, selected, unselected, aside, copies }: Repository,
  edits: Edits,
  replacements: readonly Replacement[],
): Promise<string[]> {
  const edit = async (kind: 'mod' | 'work', dir: string, flags: readonly string[]): Promise<void> => {
    for (const name of [`go.${kind}`, kind === 'mod' ? 'go.sum' : 'go.work.sum']) await edits.remember(join(dir, name));
    const step = { args: [kind, 'edit', ...flags, `go.${kind}`], cwd: dir, env: { GOWORK: 'off' } };
    await askGo(go, step, 'rewire', `Editing go.${kind}`);
  };
  const vendoring = selected.filter(({ inWorkspace }) => !inWorkspace).map((one) => stepIn(one, ['mod', 'vendor']));
  for (const { dir, file } of [...selected, ...unselected.filter(({ inWorkspace }) => inWorkspace)]) {
    await edit('mod', dir, replaceFlags(file, replacements));
  }
  // A test may build one of these. Nothing else does, so their own faults must not fail the project.
  for (const module of aside.keys()) {
    const uses = module.file.Require?.some(({ Path }) => replacements.some(({ path }) => path === Path));
    if (!uses || (await exists(join(module.dir, 'vendor')))) continue;
    await edit('mod', module.dir, replaceFlags(module.file, replacements));
    const step = stepIn(module, ['list', '-mod=mod', '-e', '-deps', './...']);
    await runTool(go, step.args, { ...step, capture: true });
  }
  if (work && selected.some(({ inWorkspace }) => inWorkspace)) {
    const outdated = copies.filter(({ name }) => replacements.some(({ path }) => path === name)).map(({ dir }) => dir);
    const uses = (work.file.Use ?? []).filter(({ DiskPath }) => outdated.includes(resolve(work.dir, DiskPath)));
    const dropped = uses.map(({ DiskPath }) => `-dropuse=${DiskPath}`);
    await edit('work', work.dir, [...dropped, ...replaceFlags(work.file, replacements)]);
    vendoring.push({ args: ['work', 'vendor'], cwd: work.dir });
  }
  const vendored: string[] = [];
  for (const step of vendoring) if (await vendorAgain(go, step)) vendored.push(step.cwd);
  return vendored;
}
