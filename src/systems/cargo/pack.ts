/** The crates as `cargo package` makes them, without what differs from commit to commit. */
import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { emptyFolder, regularFileIn, removeTree } from '../../support/files.js';
import { Edits } from '../edits.js';
import { BuildFailure } from '../failure.js';
import { fileNameOf, runTool, writeTree } from '../native.js';
import type { BuildRequest, PublishedModule } from '../system.js';
import { type PackedFiles, readTarball } from '../tarball.js';
import { rebuiltVersion } from '../versions.js';
import { productOf } from './extraction.js';
import { idOf, stepFailure } from './failures.js';
import { dependenciesIn, editToml, manifestsOf, withSource } from './manifest.js';
import { fileWith, manifestOf } from './supply.js';
import { tableOf, tomlOf } from './toml.js';
import type { Member, Workspace } from './workspace.js';

/** Gives why it failed, if it did. Without a lockfile, nothing has to be in a registry yet. */
async function runPackage(
  { cargo, root }: Workspace,
  members: readonly Member[],
  target: string,
): Promise<string | undefined> {
  const flags = ['--no-verify', '--no-metadata', '--allow-dirty', '--exclude-lockfile', `--target-dir=${target}`];
  const args = ['package', ...flags, ...members.map(({ name }) => `--package=${name}`)];
  const isTooOld = (lines: readonly string[]): boolean =>
    lines.some((line) => /^error: .*'--exclude-lockfile'/.test(line));
  let output = await runTool(cargo, args, { cwd: root });
  if (isTooOld(output.lines)) {
    // Outside the checkout, rustup takes the machine's default in place of the project's toolchain.
    const { RUSTUP_TOOLCHAIN: _chosen, ...env } = cargo.env;
    output = await runTool({ ...cargo, env }, [...args, `--manifest-path=${join(root, 'Cargo.toml')}`], { cwd: '/' });
  }
  if (output.exitCode === 0) return undefined;
  if (isTooOld(output.lines)) {
    const summary = 'Packing a crate needs Cargo 1.87 or later as the default toolchain. Run "rustup update".';
    throw new BuildFailure({ phase: 'compile', cause: 'tool', summary });
  }
  const failure = stepFailure(cargo, root, output, 'compile', 'cargo package');
  if (failure.cause) throw new BuildFailure(failure);
  return failure.excerpt
    ?.replace(/^error: |Caused by:/g, '')
    .replace(/\s+/g, ' ')
    .slice(0, 300);
}

/** Packs the committed manifests. Crates that are only used from git name no versions, which `cargo package` demands. */
async function withPackableManifests<T>(workspace: Workspace, rewiring: Edits, pack: () => Promise<T>): Promise<T> {
  const edits = new Edits(workspace.cargo.context.checkoutDir);
  const manifests = manifestsOf(workspace);
  for (const [file, original] of rewiring.originals) {
    if (original && manifests.includes(file)) await edits.write(file, original.toString());
  }
  await editToml(workspace, edits, manifests, (manifest) => {
    for (const { name, fields, dev, set } of dependenciesIn(manifest)) {
      const isPacked = fields.path && workspace.packed.some((member) => member.name === name);
      const version = workspace.packed.find((member) => member.name === name)?.version;
      if (!dev && !fields.version && (fields.git || isPacked)) set({ ...fields, version: isPacked ? version : '*' });
    }
  });
  return pack().finally(() => edits.undo());
}

/** What names no version stays with its repository. A deployed crate asks for exactly its siblings. */
function adjust(member: Member, files: PackedFiles, deployed: ReadonlyMap<string, string>): void {
  const manifest = manifestOf({ name: member.name, files });
  const before = tomlOf(manifest);
  for (const { name, fields, set } of dependenciesIn(manifest)) {
    const source = member.dependencies.find((one) => one.name === name && one.req === '*')?.source;
    if (deployed.has(idOf(name)) && name !== member.name) set({ ...fields, version: `=${deployed.get(idOf(name))}` });
    else if (source?.startsWith('git+')) {
      const [git, query] = source.slice('git+'.length).split('?');
      const { version: _any, ...rest } = fields;
      set(withSource(rest, { git, ...Object.fromEntries(new URLSearchParams(query)) }));
    }
  }
  tableOf(manifest.package).version = deployed.get(idOf(member.name)) ?? member.version;
  if (tomlOf(manifest) !== before) files.set('Cargo.toml', fileWith(tomlOf(manifest)));
  files.delete('.cargo_vcs_info.json');
}

/** A crate that cannot be packed fails its dependents, as it would its users, and not its own project. */
export async function packAll(
  workspace: Workspace,
  rewiring: Edits,
  request: BuildRequest,
): Promise<{ modules: PublishedModule[]; notes: string[] }> {
  const { packed, cargo } = workspace;
  const { scratchDir, outputDir } = cargo.context;
  const [modules, notes]: [PublishedModule[], string[]] = [[], []];
  if (packed.length === 0) return { modules, notes };
  const [target, staging] = [join(scratchDir, 'packed'), join(scratchDir, 'staging')];
  const refused = new Map<Member, string | undefined>();
  await removeTree(target);
  await withPackableManifests(workspace, rewiring, async () => {
    if ((await runPackage(workspace, packed, target)) === undefined) return;
    for (const member of packed) refused.set(member, await runPackage(workspace, [member], target));
  });
  const versionOf = ({ name, version }: Member): string => rebuiltVersion(version, request.version, [idOf(name)]);
  const all = [...request.upstream, ...packed.map((member) => ({ id: idOf(member.name), version: versionOf(member) }))];
  const deployed = new Map(request.forDeploy ? all.map(({ id, version }) => [id, version]) : []);
  // The project's commands may have left a link there.
  await emptyFolder(outputDir);
  const { create } = await import('tar');
  for (const member of packed) {
    const made = await regularFileIn(scratchDir, join(target, 'package', `${member.name}-${member.version}.crate`));
    if (!made || refused.get(member)) {
      notes.push(
        `${member.name} is not handed on, since "cargo package" fails: ${refused.get(member) ?? 'it wrote no file'}`,
      );
      continue;
    }
    const files = await readTarball(made);
    adjust(member, files, deployed);
    const version = versionOf(member);
    const prefix = fileNameOf(member.name, version);
    const path = `crates/${member.name}/${prefix}.crate`;
    await removeTree(staging);
    await writeTree(join(staging, prefix), files);
    await mkdir(dirname(join(outputDir, path)), { recursive: true });
    const options = { file: join(outputDir, path), cwd: staging, gzip: true, portable: true, mtime: new Date(1e12) };
    await create(
      options,
      [...files.keys()].sort().map((name) => `${prefix}/${name}`),
    );
    modules.push({ ...productOf(member), version, files: [path] });
  }
  return { modules, notes };
}
