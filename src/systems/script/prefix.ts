/** Moves an install folder from one build to another, with the paths that are written in its files. */
import { mkdir, readFile, realpath, stat, symlink, writeFile } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { isInside, removeTree } from '../../support/files.js';
import { listed } from '../../support/words.js';
import { BuildFailure } from '../failure.js';
import { filesBelow, walk } from '../tree.js';
import { PLACEHOLDER } from './folders.js';

const LARGEST_MIB = 1024;

/** Overwrites each `from` with `to`, which is as long, and says whether there was any. */
function relocate(content: Buffer, from: string, to: string): boolean {
  const first = content.indexOf(from);
  for (let at = first; at >= 0; at = content.indexOf(from, at + PLACEHOLDER.length)) content.write(to, at);
  return first >= 0;
}

/** Packs `prefixes/name` into `archive`, by way of the folder `staging`, and gives notes for the report. */
export async function packPrefix(prefixes: string, name: string, staging: string, archive: string): Promise<string[]> {
  await removeTree(staging);
  await mkdir(join(staging, name), { recursive: true });
  const strays: string[] = [];
  let bytes = 0;
  for (const { path, kind } of await walk(prefixes, name)) {
    const [source, target] = [join(prefixes, path), join(staging, path)];
    if (kind.isDirectory()) await mkdir(target);
    else if (kind.isFile()) {
      const { size, mode } = await stat(source);
      bytes += size;
      if (bytes > LARGEST_MIB * 2 ** 20) {
        throw new BuildFailure({ phase: 'compile', summary: `It installs more than the limit of ${LARGEST_MIB} MiB.` });
      }
      const content = await readFile(source);
      relocate(content, prefixes, PLACEHOLDER);
      await writeFile(target, content, { mode: mode & 0o100 ? 0o755 : 0o644 });
    } else {
      const real = kind.isSymbolicLink() && (await realpath(source).catch(() => undefined));
      if (real && isInside(prefixes, real)) await symlink(relative(dirname(source), real) || '.', target);
      else strays.push(relative(name, path));
    }
  }
  const { create } = await import('tar');
  await mkdir(dirname(archive), { recursive: true });
  await create({ file: archive, cwd: staging, gzip: { level: 1 }, portable: true, noMtime: true }, [name]);
  await removeTree(staging);
  return strays.length > 0 ? [`Not handed on, since they lead to no installed file: ${listed(strays)}.`] : [];
}

export async function unpackPrefix(archive: string, prefixes: string, name: string): Promise<void> {
  const { extract } = await import('tar');
  const filter = (path: string): boolean => path.startsWith(`${name}/`);
  await extract({ file: archive, cwd: prefixes, strict: true, preserveOwner: false, filter });
  for (const path of await filesBelow(prefixes, name)) {
    const content = await readFile(join(prefixes, path));
    if (relocate(content, PLACEHOLDER, prefixes)) await writeFile(join(prefixes, path), content);
  }
}
