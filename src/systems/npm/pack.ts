import { join, relative } from 'node:path';
import semver from 'semver';
import { writeFileAtomically } from '../../support/files.js';
import { Edits } from '../edits.js';
import type { BuildRequest, PublishedModule } from '../system.js';
import { tarballOf } from '../tarball.js';
import { rebuiltVersion } from '../versions.js';
import { manifestText } from './manifest.js';
import { packFailure, packOne } from './pack-one.js';
import { publicManifest } from './public-manifest.js';
import { type Packing, runPublishScripts } from './publish-hooks.js';
import type { Packed } from './unbuilt.js';
import type { Package } from './workspace.js';

const PACKAGE_NAME = /^(@[\w~-][\w.~-]*\/)?[\w~-][\w.~-]*$/;

function versionOf(id: string, declared: string, { version: rule }: BuildRequest): string {
  if (!PACKAGE_NAME.test(id)) throw packFailure(`${JSON.stringify(id)} is not a valid name for a package.`);
  // What a sibling asks for may have fewer than three numbers.
  const made = rebuiltVersion(declared, rule, [id]);
  const version = rule.kind === 'tagged' ? `${semver.coerce(made)?.version}-${rule.tag}` : made;
  if (semver.valid(version)) return version;
  throw packFailure(
    `${id} would get the version ${version}, which npm does not accept. Use set-version, as in 1.2.3-test.`,
  );
}

/** Scripts that prepare a release may strip the manifests, which the tests still need. */
async function packSelected(packing: Packing): Promise<Map<Package, Packed>> {
  const { root, selected, releases, narrowed } = packing.workspace;
  const released = selected.filter((member) => releases.has(member));
  const manifests = new Edits(packing.context.checkoutDir);
  for (const { dir } of released) await manifests.remember(join(dir, 'package.json'));
  // Lerna and its like run the root's scripts once for all.
  if (released.length > 0 && !releases.has(root) && !narrowed) {
    await runPublishScripts(packing, root, ['prepublishOnly']);
  }
  const packed = new Map<Package, Packed>();
  for (const member of released) {
    const release = releases.get(member);
    const one = release && (await packOne(packing, member, release));
    if (one) packed.set(member, one);
  }
  await manifests.undo();
  return packed;
}

/** Packs each published package, and writes it under its new version. */
export async function packAll(packing: Packing, request: BuildRequest): Promise<PublishedModule[]> {
  const { context, edits, replacements } = packing;
  const packages = [...(await packSelected(packing))].map(([member, packed]) => {
    const id = packed.manifest.name ?? member.label;
    return { member, packed, id, version: versionOf(id, packed.manifest.version ?? '', request) };
  });
  const built = new Map([...replacements.values(), ...packages].map(({ id, version }) => [id, version]));
  const modules: PublishedModule[] = [];
  for (const { member, packed, id, version } of packages) {
    const { files } = packed;
    for (const [file, content] of edits.originals) {
      const path = relative(packed.dir, file);
      if (content && files.has(path)) files.set(path, { content, executable: false });
      else files.delete(path);
    }
    const manifest = publicManifest(packed.manifest, member.manifest, id, { built, pinned: request.forDeploy });
    files.set('package.json', { content: Buffer.from(manifestText(manifest)), executable: false });
    const path = `npm/${id}/-/${id.split('/').at(-1)}-${version}.tgz`;
    await writeFileAtomically(join(context.outputDir, path), await tarballOf(files));
    modules.push({ id, subproject: member.label, version, files: [path] });
  }
  return modules;
}
