/** Lays the modules out as a module proxy serves them. */
import { readFile, stat } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { regularFileIn, writeFileAtomically } from '../../support/files.js';
import type { Edits } from '../edits.js';
import { fileNameOf } from '../native.js';
import type { Publication, PublishedModule } from '../system.js';
import { highest, rebuiltVersion, type VersionRule } from '../versions.js';
import { zipOf } from '../zip.js';
import { faultAmong, filesOfModule, MOST_ZIP_BYTES } from './archive.js';
import { productOf } from './extraction.js';
import { git, type Repository } from './modules.js';
import { escaped, idOf, majorOf, withoutMajor } from './paths.js';
import type { Go } from './toolchain.js';

/** A module declares no version: its last tag does, within the major version of its path. */
export function versionOf(path: string, folder: string, tags: readonly string[], rule: VersionRule): string {
  const major = majorOf(path);
  const prefix = `${withoutMajor(`/${folder}`)}/v`.replace(/^\/+/, '');
  const fitting = new RegExp(`^${major ?? '[01]'}\\.\\d+\\.\\d+$`);
  const released = tags.filter((tag) => tag.startsWith(prefix)).map((tag) => tag.slice(prefix.length));
  const declared = highest(`${major ?? 0}.0.0`, ...released.filter((version) => fitting.test(version)));
  return rebuiltVersion(declared, rule, [idOf(path)]).replace(/^v?/, 'v');
}

/** The files as they are committed, or why no user could download them. */
async function contentsOf(go: Go, paths: Map<string, string>, edits: Edits): Promise<Map<string, Buffer> | string> {
  const { checkoutDir } = go.context;
  const contents = new Map<string, Buffer>();
  let bytes = 0;
  for (const [name, path] of paths) {
    const file = await regularFileIn(checkoutDir, path);
    if (!file) return `${path} is no longer a regular file`;
    bytes += (await stat(file)).size;
    if (bytes > MOST_ZIP_BYTES) return 'it is larger than 500 MiB';
    contents.set(name, edits.originals.get(join(checkoutDir, path)) ?? (await readFile(file)));
  }
  return faultAmong(paths.keys()) ?? contents;
}

/** A module that cannot be packed fails its dependents, as it would its users, and not its own project. */
export async function packAll(go: Go, repository: Repository, edits: Edits, rule: VersionRule): Promise<Publication> {
  const { checkoutDir, outputDir } = go.context;
  const tags = (await git(go, 'tag', '--merged', 'HEAD')).split('\n');
  const [modules, notes]: [PublishedModule[], string[]] = [[], []];
  for (const module of repository.selected) {
    const folder = relative(checkoutDir, module.dir);
    const contents = await contentsOf(go, filesOfModule(repository.files, folder), edits);
    if (typeof contents === 'string' || faultAmong([module.name])) {
      const why = typeof contents === 'string' ? contents : 'its path is not valid';
      notes.push(`${module.name} is not handed on, since "go get" would refuse it: ${why}.`);
      continue;
    }
    const version = fileNameOf(versionOf(module.name, folder, tags, rule));
    const base = escaped(`go/${module.name}/@v/${version}`);
    const written = {
      [`${base}.zip`]: await zipOf(contents, `${module.name}@${version}/`),
      [`${base}.mod`]: contents.get('go.mod') ?? '',
      [`${base}.info`]: JSON.stringify({ Version: version }),
    };
    for (const [path, content] of Object.entries(written)) await writeFileAtomically(join(outputDir, path), content);
    modules.push({ ...productOf(module), version, files: Object.keys(written) });
  }
  return { modules, notes };
}
