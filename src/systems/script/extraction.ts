/** What a script hands on, and the siblings that its CMake files ask for. The engine adds those of `needs`. */
import { readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { DbuildProject } from '../../dbuild/model.js';
import { MAX_TEXT_BYTES } from '../../support/text-file.js';
import type { Extraction, Product, SessionContext } from '../system.js';
import type { ScriptExtra } from './keys.js';
import { badSetting } from './recipe.js';
import { filesBelow } from './tree.js';

export const CMAKE_FILE = /(?:^|\/)CMakeLists\.txt$|\.cmake$/;
const MAVEN_ID = /^\w[\w-]*(?:\.[\w-]+)*:\w[\w.-]*$/;
/** Their `find_package` is for another build than the project's own. */
const OTHER_BUILDS = /(?:^|\/)(?:third[_-]?party|3rd[_-]?party|vendor|extern(?:al)?|examples?|test_package)$/i;

/** The name of an install folder. CMake's packages go by it too, whatever their case. */
export function folderName(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '-');
}

export function ownName({ name, meta }: DbuildProject): string {
  return folderName(meta.label ?? name);
}

export function prefixProduct(name: string): Product {
  return { id: `script/${name}`, subproject: name };
}

export function mavenProduct(id: string): Product {
  return { id, subproject: id.slice(id.indexOf(':') + 1) };
}

export function packagesIn(cmake: string): string[] {
  const code = cmake.replace(/#\[(=*)\[.*?(?:\]\1\]|$)|#[^\n]*/gs, '');
  return [...code.matchAll(/^[ \t\uFEFF]*find_package\s*\(\s*"?([\w.+-]+)[\s")]/gim)].map(([, name = '']) => name);
}

async function packagesOf(projectDir: string): Promise<Set<string>> {
  const names = new Set<string>();
  for (const path of await filesBelow(projectDir, '', (folder) => !OTHER_BUILDS.test(folder))) {
    const file = join(projectDir, path);
    if (!CMAKE_FILE.test(path) || (await stat(file)).size > MAX_TEXT_BYTES) continue;
    for (const name of packagesIn(await readFile(file, 'utf8'))) names.add(folderName(name));
  }
  return names;
}

export async function extractionOf({ project, projectDir }: SessionContext): Promise<Extraction> {
  const { modules = [], 'test-needs': dev = [] }: ScriptExtra = project.extra;
  const wrong = modules.find((id) => !MAVEN_ID.test(id));
  if (wrong !== undefined) throw badSetting(`extra.modules names "${wrong}". Write group:artifact, with no version.`);
  const own = ownName(project);
  const forTests = dev.map(folderName);
  const needs = [...new Set([...(await packagesOf(projectDir)), ...forTests])]
    .filter((name) => name !== own)
    .map((name) => ({ id: prefixProduct(name).id, level: 0, dev: forTests.includes(name), byExperiment: true }));
  const produces = [prefixProduct(own), ...[...new Set(modules)].map(mavenProduct)];
  return { variants: [{ name: 'default', produces, needs, opaque: { dev } }], unselected: [] };
}
