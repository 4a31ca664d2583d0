/** Copies of published files that still resolve and install, and that fail whatever uses their code. */
import { copyFile, writeFile } from 'node:fs/promises';
import { type PackedFiles, readTarball, tarballOf } from '../systems/tarball.js';
import { readZip, zipOf } from '../systems/zip.js';

/** The new content of a file in an archive: `undefined` keeps it, and `null` leaves it out. */
type Rule = (path: string, content: Buffer) => string | null | undefined;

const NONSENSE = '} This file was sabotaged by dbuild-validator doctor {\n';
const INSTALL_SCRIPTS = ['preinstall', 'install', 'postinstall'];

function withoutInstallScripts(content: Buffer): string {
  const manifest = JSON.parse(content.toString());
  for (const name of INSTALL_SCRIPTS) delete manifest.scripts?.[name];
  return JSON.stringify(manifest);
}

/** By the end of the archive's name. Go and Rust compile some code that nothing uses, so theirs must stay valid. */
const RULES: readonly (readonly [RegExp, Rule])[] = [
  [/\.(jar|war)$/, (path) => (/^META-INF\/(MANIFEST\.MF$|maven\/(?!plugin\.xml))/.test(path) ? undefined : null)],
  [/\.whl$/, (path) => (/\.dist-info\/|\.pth$/.test(path) ? undefined : NONSENSE)],
  [/\.crate$/, (path) => (path.endsWith('.rs') ? '#[allow(dead_code)]\nfn main() {}\n' : undefined)],
  [
    /^go\/.*\.zip$/,
    (path, content) => (path.endsWith('.go') ? /^[\s\S]*?^package \w+/m.exec(content.toString())?.[0] : undefined),
  ],
  [
    /^npm\/.*\.tgz$/,
    (path, content) => {
      if (path === 'package.json') return withoutInstallScripts(content);
      return path === 'binding.gyp' ? null : /(^|\/)(package|npm-shrinkwrap)\.json$/.test(path) ? undefined : NONSENSE;
    },
  ],
];

function spoiled(files: PackedFiles, rule: Rule): PackedFiles {
  return new Map(
    [...files].flatMap(([path, file]) => {
      const content = rule(path, file.content);
      return content === null
        ? []
        : [[path, content === undefined ? file : { ...file, content: Buffer.from(content) }]];
    }),
  );
}

async function spoiledZip(file: string, rule: Rule): Promise<Buffer> {
  return zipOf([...spoiled(await readZip(file), rule)].map(([path, { content }]) => [path, content]));
}

/** `path` is the file's name among what was published. `false`: it holds no code, as a POM does, and was copied. */
export async function sabotage(path: string, source: string, target: string): Promise<boolean> {
  const rule = RULES.find(([pattern]) => pattern.test(path))?.[1];
  if (!rule) await copyFile(source, target);
  else if (/\.(tgz|crate)$/.test(path))
    await writeFile(target, await tarballOf(spoiled(await readTarball(source), rule)));
  else await writeFile(target, await spoiledZip(source, rule));
  return rule !== undefined;
}
