import { mkdtemp, readdir } from 'node:fs/promises';
import { join, relative } from 'node:path';
import semver from 'semver';
import { regularFileIn, removeTree, writeFileAtomically } from '../../support/files.js';
import { BuildFailure } from '../failure.js';
import type { Publication, PublishedModule } from '../system.js';
import { rebuiltVersion, type VersionRule } from '../versions.js';
import { stepFailure } from './failures.js';
import type { Installation } from './install.js';
import { DEPENDENCY_FIELDS, type Manifest, manifestText, parseManifest, targetOf } from './manifest.js';
import { type PackedFiles, readTarball, tarballOf } from './tarball.js';
import { unbuiltNotes } from './unbuilt.js';
import { isPublished, type Package } from './workspace.js';

const PACKAGE_NAME = /^(@[\w~-][\w.~-]*\/)?[\w~-][\w.~-]*$/;

function packFailure(summary: string): BuildFailure {
  return new BuildFailure({ phase: 'compile', summary });
}

function versionOf({ label, manifest }: Package, rule: VersionRule): string {
  const version = rebuiltVersion(manifest.version ?? '', rule);
  if (semver.valid(version)) return version;
  throw packFailure(
    `${label} would get the version ${version}, which npm does not accept. Use set-version, as in 1.2.3-test.`,
  );
}

/** The packed manifest without our rewiring. It asks for the versions that it was built with. */
function publicManifest(
  packed: Manifest,
  { label, manifest: original }: Package,
  versions: Map<string, string>,
): Manifest {
  const { overrides, resolutions, pnpm } = original;
  const manifest: Manifest = {
    ...packed,
    version: versions.get(label),
    overrides,
    resolutions,
    pnpm,
    gitHead: undefined,
  };
  for (const field of DEPENDENCY_FIELDS) {
    const specs = Object.entries(packed[field] ?? {}).flatMap(([key, spec]): [string, string][] => {
      const written = original[field]?.[key];
      if (written === undefined && field === 'devDependencies') return [];
      const id = targetOf(key, written ?? spec);
      const version = versions.get(id);
      if (version === undefined) return [[key, spec]];
      return [[key, id === key ? version : `npm:${id}@${version}`]];
    });
    manifest[field] = specs.length > 0 ? Object.fromEntries(specs.sort(([a], [b]) => (a < b ? -1 : 1))) : undefined;
  }
  return manifest;
}

async function packWithManager({ context, workspace: { tool } }: Installation, member: Package): Promise<PackedFiles> {
  const folder = await mkdtemp(join(context.scratchDir, 'pack-'));
  const output = await tool.run(tool.step(member.dir, tool.dialect.pack(folder)));
  if (output.exitCode !== 0) throw stepFailure(context, 'compile', `Packing ${member.label}`, member.dir, output);
  const name = (await readdir(folder)).find((file) => file.endsWith('.tgz'));
  const file = name && (await regularFileIn(context.scratchDir, join(folder, name)));
  if (!file) throw packFailure(`Packing ${member.label} gave no tarball.`);
  const files = await readTarball(file);
  await removeTree(folder);
  return files;
}

/** Packs each published package with the project's own manager, and writes it under its new version. */
export async function packAll(installation: Installation, rule: VersionRule, built: boolean): Promise<Publication> {
  const { context, workspace, edits, replacements } = installation;
  const published = workspace.selected.filter(isPublished);
  const versions = new Map([...replacements.values()].map(({ id, version }) => [id, version]));
  for (const member of published) versions.set(member.label, versionOf(member, rule));

  const modules: PublishedModule[] = [];
  const notes: string[] = [];
  for (const member of published) {
    const id = member.label;
    if (!PACKAGE_NAME.test(id)) throw packFailure(`${JSON.stringify(id)} is not a valid name for a package.`);
    const files = await packWithManager(installation, member);
    const packed = parseManifest(
      files.get('package.json')?.content.toString() ?? '',
      `The package.json packed for ${id}`,
    );
    notes.push(...unbuiltNotes(member, packed, files, built));
    for (const [file, content] of edits.originals) {
      const path = relative(member.dir, file);
      if (content && files.has(path)) files.set(path, { content, executable: false });
      else files.delete(path);
    }
    const content = Buffer.from(manifestText(publicManifest(packed, member, versions)));
    files.set('package.json', { content, executable: false });
    const version = versionOf(member, rule);
    const path = `npm/${id}/-/${id.split('/').at(-1)}-${version}.tgz`;
    await writeFileAtomically(join(context.outputDir, path), await tarballOf(files));
    modules.push({ id, subproject: id, version, files: [path] });
  }
  return { modules, notes };
}
